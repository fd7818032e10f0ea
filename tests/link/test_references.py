"""The line code, the CRCs and the parity of RTL and model, against independent libraries."""

import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator
from crccheck.crc import Crc as ReferenceCrc
from encdec8b10b import EncDec8B10B
from reedsolo import RSCodec

from sslar_hdl.link.checksum import Checksum, header_check
from sslar_hdl.link.line_code import Decoder, Encoder
from sslar_hdl.link_profile import BLOCK_BYTES, CONTROL, DEFAULT_PROFILE
from sslar_hdl.registers.link import PARITY_BYTES, Protection
from sslar_sim.model.link import line_code
from sslar_sim.model.link.crc import check_bytes
from sslar_sim.model.link.protection import check, protect
from tests.link.bench import CORRECTED

K_BYTES = [0x1C, 0x3C, 0x5C, 0x7C, 0x9C, 0xBC, 0xDC, 0xFC, 0xF7, 0xFB, 0xFD, 0xFE]
CHARACTERS = [*range(256), *(CONTROL | byte for byte in K_BYTES)]
K28_5 = CONTROL | 0xBC
PROFILES = pytest.mark.parametrize("profile", [DEFAULT_PROFILE, CORRECTED], ids=["ours", "other"])


def reference_symbol(character, positive):
    after, symbol = EncDec8B10B.enc_8b10b(character & 0xFF, positive, character >> 8)
    return symbol, after


@pytest.fixture(scope="module")
def every_symbol():
    """Characters and their symbols, with each character at both disparities in both slots."""
    characters, symbols, positive = [], [], 0

    def add(character):
        nonlocal positive
        symbol, positive = reference_symbol(character, positive)
        characters.append(character)
        symbols.append(symbol)

    for slot in (0, 1):
        for wanted in (0, 1):
            for character in CHARACTERS:
                if positive != wanted:
                    add(K28_5)
                if len(characters) % 2 != slot:
                    add(0xB5)  # D21.5 leaves the disparity alone.
                assert positive == wanted
                add(character)
    if len(characters) % 2:
        add(0xB5)
    return characters, symbols


def simulate(block, bench):
    simulator = Simulator(block)
    simulator.add_clock(1e-6, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()


def rtl_decode(symbols):
    decoder, decoded = Decoder(1), []

    async def bench(ctx):
        for pair in [*zip(symbols[0::2], symbols[1::2], strict=True), (0, 0)]:
            ctx.set(decoder.symbols, [pair])
            await ctx.tick()
            decoded.extend(ctx.get(decoder.decoded[0][at]) for at in (0, 1))

    simulate(decoder, bench)
    return decoded[2:]


def test_the_models_line_code(every_symbol):
    characters, symbols = every_symbol
    assert line_code.encode(np.array([characters], np.uint16))[0].tolist() == symbols
    entries = line_code.decode(np.array([symbols], np.uint16))
    assert line_code.characters_of(entries)[0].tolist() == characters
    assert not len(line_code.disparity_errors(entries))


def test_the_rtl_line_code(every_symbol):
    characters, symbols = every_symbol
    encoder, encoded = Encoder(1), []

    async def bench(ctx):
        ctx.set(encoder.driven, 1)
        for pair in [*zip(characters[0::2], characters[1::2], strict=True), (0, 0)]:
            ctx.set(encoder.characters, [pair])
            await ctx.tick()
            encoded.extend(ctx.get(encoder.symbols[0][at]) for at in (0, 1))

    simulate(encoder, bench)
    assert encoded[2:] == symbols
    decoded = rtl_decode(symbols)
    assert [symbol.character for symbol in decoded] == characters
    assert not any(symbol.invalid or symbol.wrong_disparity for symbol in decoded)


def test_both_decoders_know_every_word_that_is_invalid_or_of_the_wrong_disparity():
    legal = [{reference_symbol(c, positive)[0] for c in CHARACTERS} for positive in (0, 1)]
    words, invalid, wrong = [], [], []
    for positive in (0, 1):
        for word in range(1024):
            words += [reference_symbol(K28_5, 1 - positive)[0], word]
            invalid.append(word not in legal[0] | legal[1])
            wrong.append(word in legal[1 - positive] - legal[positive])

    decoded = rtl_decode(words)[1::2]
    assert [bool(symbol.invalid) for symbol in decoded] == invalid
    assert [bool(symbol.wrong_disparity) for symbol in decoded] == wrong
    entries = line_code.decode(np.array([words], np.uint16))
    assert (line_code.characters_of(entries)[0, 1::2] == line_code.INVALID).tolist() == invalid
    at = line_code.disparity_errors(entries)[:, 2]
    assert np.isin(np.arange(1, len(words), 2), at).tolist() == wrong


def reference_crc(message, crc):
    reflect = crc.reflected
    engine = ReferenceCrc(crc.bits, crc.polynomial, crc.initial, reflect, reflect, crc.final_xor)
    return engine.calc(message).to_bytes(crc.bits // 8, "big" if crc.high_byte_first else "little")


def reference_trailer(message, protection, profile):
    if protection == Protection.CRC:
        return reference_crc(message, profile.footer_crc)
    codec = RSCodec(PARITY_BYTES[protection], fcr=profile.first_root, prim=profile.field_polynomial)
    return bytes(codec.encode(message)[len(message) :])


@PROFILES
def test_the_header_crc(profile, rng):
    messages = rng.integers(0, 256, (50, 6), np.uint8)
    expected = [reference_crc(bytes(message), profile.header_crc) for message in messages]
    assert list(map(bytes, check_bytes(messages, profile.header_crc))) == expected

    m, fields, crc = Module(), Signal(48), Signal(16)
    m.d.comb += crc.eq(header_check(fields, profile))

    async def bench(ctx):
        for message, wanted in zip(messages, expected, strict=True):
            ctx.set(fields, int.from_bytes(message, "little"))
            assert ctx.get(crc).to_bytes(2, "little") == wanted

    simulate(m, bench)


@PROFILES
@pytest.mark.parametrize("length", [16, 224, 240, 256, 272, 4496])
def test_the_models_footer_and_parity(profile, length, rng):
    payloads = rng.integers(0, 256, (3, length), np.uint8)
    for protection in (Protection.CRC, *PARITY_BYTES):
        step = length if protection == Protection.CRC else BLOCK_BYTES
        for payload, body in zip(payloads, protect(payloads, protection, profile), strict=True):
            runs = [bytes(payload[at : at + step]) for at in range(0, length, step)]
            expected = [run + reference_trailer(run, protection, profile) for run in runs]
            assert bytes(body) == b"".join(expected)


@PROFILES
@pytest.mark.parametrize("size", [2, 16])
def test_the_rtl_footer_and_parity(profile, size, rng):
    block = Checksum(size, profile)

    async def bench(ctx):
        for protection in (Protection.CRC, *PARITY_BYTES):
            ctx.set(block.protection, protection)
            for length in (16, 224):
                message = rng.bytes(length)
                for at in range(0, length, size):
                    ctx.set(block.word, int.from_bytes(message[at : at + size], "little"))
                    ctx.set(block.first, at == 0)
                    ctx.set(block.valid, 1)
                    await ctx.tick()
                ctx.set(block.valid, 0)
                await ctx.tick()
                expected = reference_trailer(message, protection, profile)
                assert ctx.get(block.check).to_bytes(4, "little")[: len(expected)] == expected

    simulate(block, bench)


@PROFILES
@pytest.mark.parametrize("protection", list(PARITY_BYTES))
def test_parity_repairs_a_byte_for_every_two_at_every_place(profile, protection, rng):
    size, length = PARITY_BYTES[protection], BLOCK_BYTES + 32
    payloads = rng.integers(0, 256, (2 * (BLOCK_BYTES + size), length), np.uint8)
    bodies, hits = protect(payloads, protection, profile), []
    for row, body in enumerate(bodies):
        places = []
        for first, span in ((0, BLOCK_BYTES + size), (BLOCK_BYTES + size, 32 + size)):
            steps = [0, rng.integers(1, span)][: 1 + row % (size // 2)]
            places += [first + (row // 2 + step) % span for step in steps]
        body[places] ^= rng.integers(1, 256, len(places), np.uint8)
        hits.append(sorted(places))
    checked = check(bodies, length, protection, profile)
    assert np.array_equal(checked.payloads, payloads)
    assert not checked.failures.any()
    assert [sorted(checked.repaired[row]) for row in range(len(hits))] == hits
