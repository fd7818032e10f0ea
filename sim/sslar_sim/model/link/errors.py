"""What a receiver counts."""

from dataclasses import dataclass


@dataclass
class LinkErrors:
    """Errors by kind. One fault often counts under several.

    Attributes
    ----------
    code: symbols, from a Start to its End, that are not 8b/10b or do not belong where they are.
    disparity: symbols there that contradict the running disparity.
    header_copies: damaged copies of headers that were recovered.
    repaired_bytes: bytes that Reed-Solomon changed, in lines that came out good.
    lost_starts: Start codes that some lanes lacked, or that were too far apart.
    lost_headers: packets with no usable header copy.
    length: packets with no End, or of a length that their frame cannot have.
    crc: packets whose footer is wrong.
    blocks: Reed-Solomon blocks that are past repair.
    bad_lines: rows that arrived, but are not good.
    missing_lines: rows that did not arrive.
    lost_embedded: frames without a good embedded line.
    missing_frames: frames that the headers' frame count skips.
    dropped_frames: frames with no usable size, or a size out of proportion to the capture.
    """

    code: int = 0
    disparity: int = 0
    header_copies: int = 0
    repaired_bytes: int = 0
    lost_starts: int = 0
    lost_headers: int = 0
    length: int = 0
    crc: int = 0
    blocks: int = 0
    bad_lines: int = 0
    missing_lines: int = 0
    lost_embedded: int = 0
    missing_frames: int = 0
    dropped_frames: int = 0

    @property
    def uncorrected(self) -> bool:
        """Whether anything that was sent is missing or in doubt."""
        lines = self.lost_starts + self.lost_headers + self.bad_lines + self.missing_lines
        return lines + self.lost_embedded + self.missing_frames + self.dropped_frames > 0
