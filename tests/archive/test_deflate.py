import h5py
import numpy as np
import pytest

from ecotui.archive.deflate import write_chunks
from ecotui.archive.layout import create_series

KINDS = {
    "noise": lambda rng, shape: rng.random(shape),
    "any bits": lambda rng, shape: rng.integers(0, 2**64, shape, np.uint64).view(np.float64),
    "densities": lambda rng, shape: rng.binomial(10201, 0.3, shape) / 10201,
    "single precision": lambda rng, shape: rng.random(shape, np.float32).astype(np.float64),
    "cycles": lambda rng, shape: np.tile(rng.random((shape[0], 2)), shape[1])[:, : shape[1]],
}


@pytest.mark.parametrize("shape", [(1, 1), (400, 100), (70, 1300)])
@pytest.mark.parametrize("kind", KINDS)
def test_hdf5_reads_back_every_bit_from_about_as_few_bytes_as_its_own(kind, shape):
    values = KINDS[kind](np.random.default_rng(1), shape)
    with h5py.File("out.h5", "w") as file:
        write_chunks(create_series(file, "ours", *shape, compress=True), 0, 0, values)
        create_series(file, "theirs", *shape, compress=True)[:] = values
    with h5py.File("out.h5") as file:
        assert file["ours"][:].tobytes() == values.tobytes()
        assert file["ours"].id.get_storage_size() < 1.05 * file["theirs"].id.get_storage_size() + 20
