import io
import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldplan.packs.format import MAX_MEMBER_MB, MAX_PACK_MB, PackError, decode_pack, encode_pack
from fieldplan.packs.pack import load_pack
from fieldplan.zones.exact import Solver
from fieldplan.zones.features import subject_of
from fieldplan.zones.learned import all_values
from fieldplan.zones.loading import load_table

SAMPLES = Path(__file__).parents[2] / "samples"
SAMPLE = SAMPLES / "pack-1.pack"
TABLE = load_table(SAMPLES / "zone-table-1.toml")
SUBJECT = subject_of(TABLE)
CONTENTS = decode_pack(SAMPLE.read_bytes(), "sample")


@pytest.fixture
def load(tmp_path):
    def load_bytes(data):
        (tmp_path / "x.pack").write_bytes(data)
        return load_pack(tmp_path / "x.pack", SUBJECT)

    return load_bytes


def rezipped(changes, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(out, "w", method, compresslevel=1) as new:
        for name, data in ({name: old.read(name) for name in old.namelist()} | changes).items():
            if data is not None:
                new.writestr(name, data)
    return out.getvalue()


def resealed(**manifest):
    return encode_pack(replace(CONTENTS, manifest=CONTENTS.manifest.model_copy(update=manifest)))


def test_the_first_format_still_opens_and_still_advises_well():
    pack, solver = load_pack(SAMPLE, SUBJECT), Solver(TABLE)
    learned = solver.value(solver.greedy(all_values(TABLE, pack.predict)))
    assert learned > 0.999 * solver.value(solver.optimal()) > solver.value(solver.closest())
    assert pack.card.startswith("# Value model for two valleys")
    assert pack.predict(np.zeros((0, len(SUBJECT.features)))).shape == (0,)


def test_any_damage_is_reported_or_harmless(load):
    whole, rng = SAMPLE.read_bytes(), random.Random(0)
    for cut in range(0, len(whole), 211):
        with pytest.raises(PackError):
            load(whole[:cut])
    # The zip's own headers, where the odd exceptions come from, are at the two ends.
    for place in [*range(60), *rng.sample(range(len(whole)), 100), *range(len(whole) - 260, len(whole))]:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << rng.randrange(8)
        try:
            assert decode_pack(bytes(flipped), "x") == CONTENTS
        except PackError:
            continue


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"card.md": b"edited"}, "checksums"),
        ({"model.onnx": CONTENTS.model[:-1] + b"x"}, "checksums"),
        ({"model.onnx": None}, "holds no model.onnx"),
        ({"manifest.json": b"[" * 100_000}, "not a model pack"),
        ({"manifest.json": b"[]"}, "no format version"),
        ({"manifest.json": json.dumps({"format": 2}), "model.onnx": None}, "Upgrade fieldplan"),
    ],
)
def test_altered_members_are_refused(load, changes, message):
    with pytest.raises(PackError, match=message):
        load(rezipped(changes))


def test_sound_checksums_do_not_excuse_a_wrong_model(load):
    with pytest.raises(PackError, match="test vectors wrongly"):
        load(resealed(test_outputs=[value + 0.01 for value in CONTENTS.manifest.test_outputs]))
    with pytest.raises(PackError, match="do not match the features"):
        load(resealed(test_outputs=[0.0]))
    with pytest.raises(PackError, match="cannot load"):
        load(encode_pack(replace(CONTENTS, model=b"not a model")))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fingerprint": "0"}, "'two valleys' with other figures or settings"),
        ({"fingerprint": "0", "name": "korea-4"}, "not the zone model 'korea-4'"),
        ({"kind": "theatre"}, "not the theatre"),
        ({"features": SUBJECT.features[::-1]}, "other features"),
    ],
)
def test_a_pack_for_something_else_is_refused(change, message):
    with pytest.raises(PackError, match=message):
        load_pack(SAMPLE, SUBJECT._replace(**change))


def test_failures_in_use_are_pack_errors_too(tmp_path):
    with pytest.raises(PackError, match="cannot be read"):
        load_pack(tmp_path / "absent.pack", SUBJECT)
    pack = load_pack(SAMPLE, SUBJECT)
    with pytest.raises(PackError, match="fails to run"):
        pack.predict(np.zeros((1, 2)))
    with pytest.raises(PackError, match="not a number"):
        pack.predict(np.full((1, len(SUBJECT.features)), np.nan))


def test_size_limits_stop_a_zip_bomb(load):
    with pytest.raises(PackError, match=f"limit of {MAX_PACK_MB} MB"):
        load(bytes(MAX_PACK_MB * 2**20 + 1))
    for name, limit_mb in MAX_MEMBER_MB.items():
        with pytest.raises(PackError, match=f"{name} is larger than the limit of {limit_mb} MB"):
            load(rezipped({name: bytes(limit_mb * 2**20 + 1)}))
    with pytest.raises(PackError, match="unknown way"):
        load(rezipped({}, zipfile.ZIP_BZIP2))
