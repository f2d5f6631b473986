"""The pilot's sampler on its own."""

from tests.helpers.jobs import prepared
from wattcli import Options
from wattcli.artefacts.repeats.finder import RepeatFinder
from wattcli.sampling.sampler import Request, sample_sites


def unlearned_job(paths, will_split=False, **options):
    """A job that has read nothing but headers."""
    paths, options = [str(path) for path in paths], Options(min_count=1, **options)
    return prepared(paths, options, will_split)


def sampled(paths, options=None, will_split=False, wants_repeats=False, **request):
    job = unlearned_job(paths, will_split, **(options or {}))
    request["repeat_finder"] = RepeatFinder(job.inputs.study) if wants_repeats else None
    return sample_sites(job.inputs, job.merger, Request(range(len(job.inputs.study.populations)), **request))
