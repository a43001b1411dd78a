import asyncio
import gc
import socket
import struct

from host_sim.board.modbus_ports import TcpPort

ASK = bytes.fromhex("0001 0000 0006 01 03 0000 0001")


def test_a_client_that_resets_before_its_reply_leaves_no_error_behind(monkeypatch):
    complaints, answered = [], []
    begin = asyncio.streams.FlowControlMixin.__init__

    def begin_and_age(*arguments, **options):
        """A collection just here has the connection's error finalized before asyncio can silence it."""
        begin(*arguments, **options)
        gc.collect(0)

    monkeypatch.setattr(asyncio.streams.FlowControlMixin, "__init__", begin_and_age)

    async def serve():
        asyncio.get_running_loop().set_exception_handler(lambda _, context: complaints.append(context))

        def answer(request):
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            client.close()
            answered.append(request)
            return request

        port = TcpPort(1, answer)
        client = socket.create_connection(("127.0.0.1", await port.listen("127.0.0.1", 0)))
        client.sendall(ASK)
        while not answered:
            await asyncio.sleep(0.001)
        await port.close()

    asyncio.run(asyncio.wait_for(serve(), 30))
    gc.collect()
    assert (answered, complaints) == ([ASK[7:]], [])
