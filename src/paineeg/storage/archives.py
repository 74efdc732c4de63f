"""Reading ZIP archives from strangers without unpacking more than they can honestly hold."""

import zipfile

# A forest's description packs best, about 25 to 1 with its arrays.
_ALLOWANCE, _RATIO, _MOST_BYTES = 32_000_000, 30, 4_000_000_000
_MOST_MEMBERS = 100_000


def budget(packed: int) -> int:
    """The most bytes that a file of this size may unpack to."""
    return min(_ALLOWANCE + _RATIO * packed, _MOST_BYTES)


def unpack(archive: zipfile.ZipFile, most: int) -> dict[str, bytes]:
    members = archive.infolist()
    if len(members) > _MOST_MEMBERS or sum(each.file_size for each in members) > most:
        raise ValueError(f"it would unpack to more than {most / 1e6:.0f} MB")
    contents = {}
    for member in members:
        # Only these are unpacked bit by bit, so that a false size cannot fill the memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed by an unknown method")
        with archive.open(member) as file:
            contents[member.filename] = file.read(member.file_size + 1)
    return contents
