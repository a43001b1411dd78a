from flowcomp.jobs import finish
from flowcomp.records.archive import Archive
from host_sim.board.flash import MemoryFiles


def test_entries_are_read_across_files_and_memory_and_damage_spoils_only_its_own():
    files = MemoryFiles()
    archive = Archive(files, "log", size=1020, depth=100)  # four to a file
    entries = [bytes([number]) * 1020 for number in range(1, 13)]
    for entry in entries:
        archive.append(entry)
    finish(archive.flush(10))
    archive.do_without_flash()
    assert (archive.read_many(2, 11), archive.damaged) == (entries[1:], False)

    files.write("log.1.1020", files.read("log.1.1020").replace(b"\x02\x02", b"\x02\x00", 1))
    files.write("log.5.1020", files.read("log.5.1020")[:2500])
    expected = [None if number in (2, 7, 8) else entry for number, entry in enumerate(entries, 1)]
    assert (archive.read_many(1, 12), archive.damaged) == (expected, True)
