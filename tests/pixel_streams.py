"""Frames into and out of pixel streams, for benches on Amaranth's simulator."""

import numpy as np


def beats_of(frame, pixels_per_clock, filler=0):
    """The beats that carry ``frame``. ``filler`` stands in the unused places of a short beat."""
    frame = np.asarray(frame)
    for y, row in enumerate(frame.tolist()):
        for x in range(0, len(row), pixels_per_clock):
            pixels = row[x : x + pixels_per_clock]
            yield {
                "pixels": pixels + [filler] * (pixels_per_clock - len(pixels)),
                "count": len(pixels),
                "last": x + pixels_per_clock >= len(row),
                "first_row": y == 0,
                "last_row": y == len(frame) - 1,
            }


async def send(ctx, stream, payloads, rng, idle=0.0):
    """Offers each payload, idling before it on a share ``idle`` of the clocks."""
    for payload in payloads:
        while rng.random() < idle:
            await ctx.tick()
        ctx.set(stream.payload, payload)
        ctx.set(stream.valid, 1)
        await ctx.tick().until(stream.ready)
        ctx.set(stream.valid, 0)


async def receive_frame(ctx, stream, rng, stall=0.0, patience=20_000):
    """Takes one frame, stalling on a share ``stall`` of the clocks, and checks the stream rules."""
    rows, row, offered, waited = [], [], None, 0
    while True:
        ready = rng.random() >= stall
        ctx.set(stream.ready, ready)
        _, _, valid, beat = await ctx.tick().sample(stream.valid, stream.payload)
        if offered is not None:
            assert valid, "a beat was withdrawn before it was taken"
            assert beat.as_bits() == offered, "a beat changed before it was taken"
        offered = beat.as_bits() if valid and not ready else None
        waited += 1
        assert waited < patience, "the stream hangs"
        if not (valid and ready):
            continue
        waited = 0
        assert beat.first_row == (not rows)
        assert beat.count == len(beat.pixels) or (beat.last and 0 < beat.count < len(beat.pixels))
        row.append(([beat.pixels[i] for i in range(beat.count)], beat.last_row))
        if beat.last:
            assert all(last_row == beat.last_row for _, last_row in row)
            rows.append([pixel for pixels, _ in row for pixel in pixels])
            row = []
            if beat.last_row:
                ctx.set(stream.ready, 0)
                return np.array(rows)
