"""Reading a list of CubeSats that a test gives as text or as a workbook."""

from openpyxl import Workbook

from ground.scenario.cargo import load_cargo


def reader(folder):
    def read(content, **options):
        """In text, a slash between spaces ends a row."""
        path = folder / "cargo.csv"
        if isinstance(content, Workbook):
            content.save(path)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        return load_cargo(path, **options)

    return read


def order(scenario):
    return "".join(target.id for (target,) in scenario.releases)
