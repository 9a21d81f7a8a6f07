"""Calls the shared library at the given path as another language would, knowing only the header."""

import ctypes
import sys
import threading
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_uint8, c_uint64, c_void_p

library = ctypes.CDLL(sys.argv[1])
library.lm_error_message.restype = c_char_p


class Options(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("max_iterations", c_size_t), ("members", c_size_t), ("seed", c_uint64)]


class Batch(ctypes.Structure):
    _fields_ = [
        ("num_shots", c_size_t),
        ("shots", c_char_p),
        ("bytes_per_shot", c_size_t),
        ("predictions", POINTER(c_uint8)),
        ("bytes_per_prediction", c_size_t),
        ("bit_packed", c_int),
        ("threads", c_size_t),
    ]


class Extras(ctypes.Structure):
    _fields_ = [
        ("num_weights", c_size_t),
        ("edge_weights", POINTER(c_double)),
        ("num_reweights", c_size_t),
        ("reweights", c_void_p),
        ("erasures", c_char_p),
        ("weights", POINTER(c_double)),
        ("gaps", POINTER(c_double)),
        ("max_gap", c_double),
    ]


def call(name, *arguments):
    if status := getattr(library, name)(*arguments):
        raise ValueError(status, library.lm_error_message().decode())


def failure_of(*arguments):
    try:
        call(*arguments)
    except ValueError as error:
        return error.args
    raise AssertionError("the call did not fail")


# A repetition code of nine bits: each of the 256 syndromes has two corrections, and the majority's is the lighter.
text = "\n".join(["error(0.1) D0 L0", *(f"error(0.1) D{i} D{i + 1}" for i in range(7)), "error(0.1) D7"]).encode()
errors = [error for error in range(512) if error.bit_count() <= 4]
shots, expected = bytes((error ^ error >> 1) & 255 for error in errors), [error & 1 for error in errors]
model, decoder, stream = c_void_p(), c_void_p(), c_void_p()
call("lm_model_from_text", text, c_size_t(len(text)), byref(model))

for name in b"belief", b"ensemble", b"correlated", b"matching":
    library.lm_decoder_free(decoder)
    call("lm_decoder_from_model", model, byref(Options(name)), byref(decoder))
    flips, gaps = (c_uint8 * 256)(), (c_double * 256)()
    call("lm_decode_batch", decoder, byref(Batch(256, shots, 1, flips, 1, 1, 2)), byref(Extras(gaps=gaps)))
    assert list(flips) == expected, name
assert [round(gap / 2.1972245773, 4) for gap in gaps] == [9 - 2 * error.bit_count() for error in errors]

call("lm_stream_from_model", model, None, byref(stream))
for shot, flip in zip(shots, expected, strict=True):
    call("lm_stream_push", stream, bytes([shot]), c_size_t(8), 1)
    call("lm_stream_finish", stream, flips, c_size_t(1))
    assert flips[0] == flip

# Each thread has a message of its own.
status, message = failure_of("lm_stream_finish", stream, flips, c_size_t(1))
other = threading.Thread(target=failure_of, args=("lm_model_decompose", None))
other.start()
other.join()
assert (status, "only 0 detectors" in message, library.lm_error_message().decode()) == (1, True, message)

library.lm_stream_free(stream)
library.lm_decoder_free(decoder)
library.lm_model_free(model)
print("the C interface works from ctypes")
