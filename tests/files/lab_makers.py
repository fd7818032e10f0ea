"""Writes the dumps and containers of cameras and laboratories, from their specifications."""

import io
import struct

import numpy as np
import scipy.io

from sslar_sim.settings.input import RAW_FORMATS

PACKED = [name for name in RAW_FORMATS if name.startswith(("mipi", "mono", "msb"))]


def scene(bits, *shape):
    """A smooth picture with a little noise, which reaches most of the range."""
    *frames, height, width = shape or (24, 32)
    y, x = np.mgrid[:height, :width]
    light = 0.5 + 0.25 * np.sin(x / 9) + 0.2 * np.cos(y / 7)
    noise = np.random.default_rng(bits).normal(0, 0.004, (*frames, height, width))
    values = np.rint((light + noise) * ((1 << bits) - 1))
    return values.astype(np.uint8 if bits <= 8 else np.uint16)


def depth_of(name):
    return int("".join(filter(str.isdigit, name)))


def pack_row(row, name):
    """Through Python's long integers, and so in another way than the reader."""
    bits, low = depth_of(name), depth_of(name) - 8
    length = -(-len(row) * bits // 8)
    if name.startswith("msb"):
        return int("".join(f"{v:0{bits}b}" for v in row).ljust(8 * length, "0"), 2).to_bytes(length)
    if name.endswith("p"):
        return sum(v << bits * n for n, v in enumerate(row)).to_bytes(length, "little")
    count, data = 4 if name in ("mipi10", "mipi14") else 2, b""
    for start in range(0, len(row), count):
        group = (row[start : start + count] + [0] * 3)[:count]
        tops, lows = [v >> low for v in group], [v % (1 << low) for v in group]
        if name.endswith("packed"):
            data += bytes([tops[0], lows[0] | lows[1] << 4, tops[1]])
        else:
            rest = sum(v << low * n for n, v in enumerate(lows))
            data += bytes(tops) + rest.to_bytes(low * count // 8, "little")
    return data


def dump(pixels, name, padding=b""):
    rows = pixels.reshape(-1, pixels.shape[-1])
    if kind := {"u8": "u1", "u16le": "<u2", "u16be": ">u2"}.get(name):
        return b"".join(row.astype(kind).tobytes() + padding for row in rows)
    return b"".join(pack_row(row, name) + padding for row in rows.tolist())


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def npz(**arrays):
    return written(lambda file: np.savez_compressed(file, **arrays))


def mat(arrays, **options):
    data = written(lambda file: scipy.io.savemat(file, arrays, **options))
    # The header's text has the date, and the tests' files must always be the same.
    return b"MATLAB 5.0".ljust(116) + data[116:] if data.startswith(b"MATLAB") else data


def hdf5(arrays, userblock=None, **options):
    import h5py

    def write(file):
        with h5py.File(file, "w", userblock_size=userblock) as root:
            for name, value in arrays.items():
                if isinstance(value, np.ndarray):
                    root.create_dataset(name, data=value, **options)
                else:
                    value(root, name)

    return written(write)


def mat73(**arrays):
    head = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM"
    return head + hdf5({name: array.T for name, array in arrays.items()}, 512)[len(head) :]


def fits_header(**cards):
    def text(value):
        return f"'{value}'" if type(value) is str else f"{'T' if value is True else value:>20}"

    lines = [f"{key:8}= {text(value)}" for key, value in cards.items()]
    return "".join(line.ljust(80) for line in [*lines, "END"]).ljust(2880).encode()


def fits(stored, shape=None, **cards):
    """One unit, with these very numbers stored."""
    shape = shape or stored.shape
    sides = {f"NAXIS{n}": side for n, side in enumerate(shape[::-1], 1)}
    bitpix = 8 * stored.itemsize * (-1 if stored.dtype.kind == "f" else 1)
    data = stored.astype(stored.dtype.newbyteorder(">")).tobytes()
    head = fits_header(SIMPLE=True, BITPIX=bitpix, NAXIS=len(shape), **sides, **cards)
    return head + data + bytes(-len(data) % 2880)


def fits16(pixels, **cards):
    return fits((pixels.astype(int) - 32768).astype("i2"), BZERO=32768, **cards)


def fits_units(*units):
    from astropy.io.fits import HDUList, PrimaryHDU

    return written(HDUList([PrimaryHDU(), *units]).writeto)


def ser(frames, depth, *, colour=0, flag=0, order="<", shape=None):
    count, height, width = shape or frames.shape[:3]
    head = b"LUCAM-RECORDER" + struct.pack("<7I", 0, colour, flag, width, height, depth, count)
    return head.ljust(178, b"\0") + frames.astype(f"{order}u2" if depth > 8 else "u1").tobytes()


def memh(pixels, form="{:03x}\n"):
    return "".join(map(form.format, pixels.ravel().tolist()))
