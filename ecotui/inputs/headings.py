"""What the usual headings of columns mean."""

import re

TIME_NAMES = ("year", "yr", "time", "date", "day", "week", "month", "generation", "gen", "step")
NETLOGO_STEP = "[step]"  # in the tables of BehaviorSpace

# Patterns for whole headings, as `simple` gives them.
YEAR = r"((survey|census|sampling|sample|brood) )?(years?|yr)"
MONTH, WEEK = r"month|mon", r"week|wk"
DAY = r"day|doy|yday|day of (year|month)|julian( day)?"
DATE = r"((survey|census|sampling|sample|event|observation) )?date"
PLAIN_TIME = "|".join([*TIME_NAMES, "t"])
TIME = "|".join([PLAIN_TIME, "tick", "time ?(step|stamp)", "date ?time", "days", "weeks", "months", YEAR, DATE])
STOCK = r"stock|spawners|escapement"
COUNT = rf"counts?|n|pop|population|abundance|individuals|numbers?|density|size|{STOCK}"
VAGUE_COUNT = r"n|numbers?|size"  # as often a sample's size, or a serial number
RECRUITS = r"recruits?|recruitment|returns?"
SPECIES = r"(species|sp|spp|taxon|scientific|common)( (name|code|id))?|binomial"
RUN = r"run( number)?|rep|replicate"
SERIES = rf"{SPECIES}|{RUN}|(site|plot|colony|location|station|transect|series|treatment)( (name|code|id|no|number))?"
SERIAL = r"(\w+ )?(id|no|tag)|fid|objectid|index|who"
TOTAL = r"((grand|row|col|column) )?(totals?|sums?|means?|averages?)"
SUMMARY = rf"{TOTAL}|avg|median|sd|stdev|min|max"  # alone, SD and Max may be a state and an observer

# Words anywhere in a heading.
_COUNT_WORD = re.compile(r"\b(counts?|pop|population|abundance|individuals|density|estimate|cpue|total)\b")
_ERROR_WORD = re.compile(r"\b(se|sd|cv|ci|var|variance|error|lower|upper|low|high|lcl|ucl|id)\b")
STOCK_WORD = re.compile(rf"\b({STOCK}|spawning|ssb|parents?|s)\b")


def simple(heading: str) -> str:
    """Lower-case words without units: `meanCount_total (ha)` is `mean count total`, and `[step]` is `step`."""
    bare = re.sub(r"(?<=[^\s(\[])\s*[(\[].*", "", heading, flags=re.DOTALL)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]$)", " ", bare).lower()))


def means(heading: str, pattern: str) -> bool:
    return len(heading) < 200 and re.fullmatch(pattern, simple(heading)) is not None


def mentions_counts(heading: str) -> bool:
    words = simple(heading)
    return bool(_COUNT_WORD.search(words)) and not _ERROR_WORD.search(words)


def are_serial(headings: list[str]) -> bool:
    """Whether they only number the columns, as A, B, C and V1, V2, V3 do."""
    letters = [heading.upper() for heading in headings[:26]]
    if all(len(letter) == 1 for letter in letters):
        return all(ord(letter) == ord(letters[0]) + i for i, letter in enumerate(letters))
    return len({re.sub(r"[-.\d]+|(?<=[ _])[A-Za-z]$", "", heading) for heading in headings}) == 1
