"""`python -m flowcomp_tables.words` counts the manual's words, in a checkout."""

import re
from collections import defaultdict
from pathlib import Path


def main() -> None:
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for page in (Path("README.md"), *Path("docs").rglob("*.md")):
        text = page.read_text("utf-8")
        group = "contributing" if page.stem == "architecture" else "".join(page.parts[1:-1]) or "start"
        groups["generated" if text.startswith("<!-- Written by") else group] += text.split()
    generated = groups.pop("generated")
    written = [word for words in groups.values() for word in words]
    print(f"{'':14}{'as by wc -w':>12}{'without bars':>15}")
    for name, words in (*sorted(groups.items()), ("all written", written), ("generated", generated)):
        real = [word for word in words if re.search(r"\w", word)]  # not the bars of tables and drawings
        print(f"{name:14}{len(words):12,}{len(real):15,}")


if __name__ == "__main__":
    main()
