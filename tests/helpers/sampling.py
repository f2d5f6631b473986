"""The pilot's sampler on its own."""

from wattcli import Options
from wattcli.readers.files.streams import open_stream
from wattcli.run.files import read_sheets
from wattcli.run.job import prepare
from wattcli.sampling.sampler import Request, sample_sites


def unlearned_job(paths, will_split=False, **options):
    """A job that has read nothing but headers."""
    paths, options = [str(path) for path in paths], Options(min_count=1, **options)
    return prepare(paths, open_stream(paths[0]), read_sheets(options), options, will_split)


def sampled(paths, options=None, will_split=False, **request):
    job = unlearned_job(paths, will_split, **(options or {}))
    return sample_sites(job.inputs, job.merger, Request(range(len(job.inputs.study.populations)), **request))
