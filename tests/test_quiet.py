import ctypes

from ecded_pymoo.quiet import compiled_output_hidden


def test_what_compiled_code_prints_is_dropped_only_meanwhile(capfd):
    library = ctypes.CDLL(None)
    library.printf(b"before ")
    with compiled_output_hidden():
        library.printf(b"stray ")
    library.printf(b"after")
    library.fflush(None)
    assert capfd.readouterr().out == "before after"
