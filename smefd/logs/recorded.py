"""Reads the selected channels, and gathers those that share a clock into timelines."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import InputError, Progress
from .conversion import Converter
from .mapping import Channel, is_command
from .selection import Selection
from .source import Column, Source, counted
from .timeline import Timeline

_SAME_CLOCK = 1.0  # s by which the delays of topics may differ if their stamps come from one clock
_DAY = 86400.0


@dataclass(frozen=True)
class Recorded:
    """Each timeline under the quantities in its columns."""

    timelines: dict[tuple[str, ...], Timeline]
    warnings: list[str]
    first_text: list[str]  # an example of a cell that is not a number, for each channel that has one


def read_selection(source: Source, selection: Selection, progress: Progress) -> Recorded:
    """The selected quantities in SI units and in order of time."""
    time_channel = selection.channels.get("t", Channel(column="t"))
    dates = [] if time_channel.date or source.has_own_times else source.find("date")[:1]
    names = [name for found in selection.found.values() for name in found]
    readout = source.read(list(dict.fromkeys(names + dates)), progress)
    columns = {name: _one_of(source, found, readout.columns) for name, found in selection.found.items()}
    channels = {key: each for key, each in selection.channels.items() if key != "t" and each.column}
    if not channels:
        raise InputError(f"{source.path}: [log] gives only constants. Map the recording's own channels.")
    warnings = list(readout.warnings)
    stamped = source.has_own_times and _uses_stamps(source, selection, columns, warnings)
    converter = Converter(source.path)

    def times_in(name: str) -> Floats:
        times = converter.seconds(time_channel, name, columns[name])
        date = (
            columns[time_channel.date]
            if time_channel.date
            else next((readout.columns[n] for n in dates), None)
        )
        if time_channel.date and date and not (date.is_clock and len(date.values) == len(times)):
            raise InputError(
                f"{source.path}: '{time_channel.date}' holds no dates. Write them as 2024-05-31."
            )
        is_time_of_day = (columns[name].is_clock or time_channel.date) and not (times > 400 * _DAY).any()
        if date and date.is_clock and is_time_of_day:
            return date.values // _DAY * _DAY + times % _DAY
        return times

    groups: dict[str, list[str]] = defaultdict(list)
    for quantity, channel in channels.items():
        own = columns[channel.column or ""].times
        if channel.time or own is None:
            groups[channel.time or time_channel.column or ""].append(quantity)
        else:
            groups[_topic_key(selection.found[channel.column or ""][0])].append(quantity)

    timelines = {}
    for key, quantities in groups.items():
        members = {quantity: str(channels[quantity].column) for quantity in quantities}
        clock = columns[next(iter(members.values()))]
        if clock.times is None or channels[quantities[0]].time:
            times, clock = times_in(key), columns[key]
        else:
            times = clock.stamps if stamped and clock.stamps is not None else clock.times
        if not len(times):
            raise InputError(f"{source.path}: '{members[quantities[0]]}' has no values. Map another channel.")
        values = np.empty((len(times), len(members)))
        for index, (quantity, name) in enumerate(members.items()):
            if len(columns[name].values) != len(times):
                raise InputError(
                    f"{source.path}: '{name}' has {counted(len(columns[name].values), 'value')}, but '{key}' has "
                    f'{len(times):,}. Name its own times: {quantity} = {{ column = "{name}", time = "..." }}.'
                )
            values[:, index] = converter.values(
                quantity, channels[quantity], name, columns[name], selection.mapping.missing
            )
        label = f" of {key}" if len(groups) > 1 or source.has_own_times else ""
        timeline = Timeline(times, values, np.array(list(map(is_command, quantities))), clock, label)
        timeline.tidy()
        if len(timeline.times) < (1 if timeline.commands.all() and label else 2):
            found = f" Line {clock.first_text[0]} has {clock.first_text[1]!r}." if clock.first_text else ""
            raise InputError(
                f"{source.path}: '{key}' has fewer than two different times.{found} Times are numbers, or "
                "written as 2024-05-31T14:02:07.25. Check the recording, and the mapping of t."
            )
        timelines[tuple(quantities)] = timeline
        warnings += timeline.warnings
    texts = sorted(
        (each.first_text, name) for name, each in columns.items() if each.first_text and name not in groups
    )
    examples = [f"line {line} has {text!r} in '{name}'" for (line, text), name in texts]
    return Recorded(timelines, warnings + converter.warnings, examples)


def _topic_key(name: str) -> str:
    """Fields share their times within a topic, but a joint or a frame may be in only some of its messages."""
    return name if "[" in name else name.partition(".")[0]


def _one_of(source: Source, names: list[str], columns: dict[str, Column]) -> Column:
    first = columns[names[0]]
    for name in names[1:]:
        if not np.array_equal(first.values, columns[name].values, equal_nan=True):
            raise InputError(
                f"{source.path}: the channels '{names[0]}' and '{name}' have the same name but different "
                "values. Name one of them under [log], as it is written here."
            )
    return first


def _uses_stamps(
    source: Source, selection: Selection, columns: dict[str, Column], warnings: list[str]
) -> bool:
    """Header stamps are the better times, provided that they and the unstamped topics follow one clock."""
    delays = {
        name: 0.0 if each.stamps is None else float(np.nanmedian(each.times - each.stamps))
        for name, each in columns.items()
        if each.times is not None
    }
    agree = max(delays.values()) - min(delays.values()) <= _SAME_CLOCK
    stuck = any(
        each.stamps is not None and np.nanmin(each.stamps) == np.nanmax(each.stamps)
        for each in columns.values()
    )
    if selection.mapping.clock is None and (stuck or not agree):
        warnings.append(
            "the header stamps do not follow one clock, so the times of recording are used. "
            'Confirm with clock = "recorded" under [log].'
        )
        return False
    return selection.mapping.clock != "recorded"
