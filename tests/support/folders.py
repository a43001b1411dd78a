"""What a folder holds."""


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
