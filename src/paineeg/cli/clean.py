"""`paineeg clean`."""

from argparse import Namespace
from collections import Counter

from paineeg.cli.common import config_file, given_settings
from paineeg.config.data import Trials
from paineeg.config.loading import load_config, merge
from paineeg.errors import InputError
from paineeg.io.entries import read_entry
from paineeg.io.sheet import Entry
from paineeg.planning.plan import Plan
from paineeg.preprocessing.export import write_cleaned
from paineeg.preprocessing.subject import assemble
from paineeg.preprocessing.unlabelled import unlabelled


def clean(arguments: Namespace) -> None:
    output, paths = arguments.output, [arguments.recording, *arguments.others]
    if not output.name.endswith((".fif", ".fif.gz")):
        raise InputError(f"{output}: end the name in _eeg.fif, or in -epo.fif for trials.")
    if output.exists() and any(path.exists() and output.samefile(path) for path in paths):
        raise InputError(f"{output} is the recording itself. Choose another name for the output.")
    files = [config_file(path) for path in arguments.configfile]
    own: dict = {"recordings": str(paths[0]), "studies": [arguments.study], "models": []}
    own |= {"events": {"select": arguments.select}} if arguments.select else {}
    config = load_config(merge(given_settings(files, arguments.config), own), files)
    entries = [Entry("new", str(path)) for path in paths]
    recipe = Plan(config, entries, None).studies[arguments.study].recipe
    recordings = [read_entry(entry, recipe.reading) for entry in entries]
    first = recordings[0]
    if first.epoched and recipe.trials is None:
        start, seconds = first.data.tmin, len(first.data.times) / first.data.info["sfreq"]
        recipe.trials = Trials(start=start, stop=start + seconds, baseline=False)
    trials = recipe.trials is not None
    labelled = unlabelled(recordings[:1], [arguments.events], config.events, trials)
    # The other files only inform the cleaning, so nothing is cut from them.
    labelled.marked += unlabelled(
        recordings[1:], [None] * len(paths[1:]), config.events, False
    ).marked
    labelled.events += [[] for _ in paths[1:]]
    prepared, signal = assemble(entries, recordings, labelled, recipe)
    held = write_cleaned(output, first, prepared, signal, recipe.cleaning)

    (record,) = prepared.sessions
    for note in prepared.notes:
        print(f"Note: {note}")
    bad = ", ".join(f"{name} ({why})" for name, why in record["bad_channels"].items())
    kinds = Counter(each["kind"] for each in record["components"])
    removed = ", ".join(f"{count} {kind}" for kind, count in kinds.items()) or "none"
    print(f"Bad channels: {bad or 'none'}.")
    print(f"Removed components: {removed}." if record["ica"] else "This recipe runs no ICA.")
    if record["blinks"] and not record["blinks"]["remain"]:
        print(record["blinks"]["text"])
    print(f"Rejected spans: {sum(index == 0 for index, *_ in record['rejected'])}.")
    print(f"Wrote {output}: {held}.")
