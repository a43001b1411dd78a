"""`python -m flowcomp_cli.image` puts MicroPython in the cache, ahead of a CI run or of going offline.

Without a network it says so and succeeds: the tests that need the image then skip.
"""

from flowcomp_cli import code_page
from flowcomp_cli.terminal import notice, say
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.errors import InputError

code_page.never_fail()
try:
    say(f"MicroPython {find_micropython().version} is available")
except InputError as error:
    notice(str(error))
