"""Break a text into lines by its printed width."""

from collections.abc import Callable


def wrapped(words: str, room: float, width_of: Callable[[str], float]) -> list[str]:
    """Lines no wider than `room`. A word is broken only if it is too wide for a line of its own."""
    lines: list[str] = []
    for word in words.split(" "):
        if lines and width_of(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
            continue
        lines.append(word[:1])
        for char in word[1:]:
            if width_of(lines[-1] + char) > room:
                lines.append("")
            lines[-1] += char
    return lines
