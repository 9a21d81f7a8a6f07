"""Decoders for sinter. Importing this module imports sinter."""

import pathlib
from typing import Any

import numpy as np
import sinter
import stim

from libmatching import _modes
from libmatching._base._types import Bits
from libmatching._decode import _decoder
from libmatching._decode._choice import Choice

_BYTES_AT_A_TIME = 1 << 20


class CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, decoder: _decoder.Decoder) -> None:
        self._decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self._decoder._predict_packed(bit_packed_detection_event_data)[0]


class Decoder(sinter.Decoder):
    def __init__(self, choice: Choice) -> None:
        self._choice = choice

    def __repr__(self) -> str:
        return f"<sinter decoder {self._choice.name}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_modes.migrated(state))

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        return CompiledDecoder(_decoder.Decoder._of(dem, self._choice))

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: pathlib.Path,
        dets_b8_in_path: pathlib.Path,
        obs_predictions_b8_out_path: pathlib.Path,
        tmp_dir: pathlib.Path,
    ) -> None:
        """Before 1.15, sinter requires this of every decoder."""
        decoder = _decoder.Decoder._of(dem_path, self._choice)
        width = (num_dets + 7) // 8
        step = max(_BYTES_AT_A_TIME // (width + 1), 1)
        with open(dets_b8_in_path, "rb") as shots, open(obs_predictions_b8_out_path, "wb") as predictions:
            for first in range(0, num_shots, step):
                count = min(step, num_shots - first)
                if len(data := shots.read(count * width)) < count * width:
                    raise ValueError(f"{dets_b8_in_path} ends before its {num_shots} shots do")
                rows = np.frombuffer(data, dtype=np.uint8).reshape(count, width)
                predictions.write(decoder._predict_packed(rows, first_shot_number=first)[0].tobytes())
