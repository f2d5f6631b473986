"""What a run says of the sites that it has masked as misaligned."""

from collections.abc import Iterator

from wattcli.artefacts.collectors import sites_with_data
from wattcli.artefacts.misalignment.totals import MisalignmentTotals
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals


def misalignment_notices(plan: Plan, totals: Totals) -> Iterator[str]:
    """What to say of the mask, once all is counted."""
    rule, lost_sites = plan.description.model.misalignment, int(MisalignmentTotals.of(totals).sites.sum())
    if not (rule and lost_sites):
        return
    places = []
    if rule.reach:
        places.append(f"within {rule.reach} bp of real indels and their tandem repeats")
    if rule.lone_reach:
        places.append(f"within {rule.lone_reach} bp of the indels of single reads")
    if rule.poor_share:
        places.append(f"where over {rule.poor_share:.0%} of the reads map poorly")
    share = lost_sites / sum(sites_with_data(totals, number) for number in range(len(plan.groups)))
    amount = f"{share:.1%} of the sites" if share >= 0.001 else f"{lost_sites:,} site(s)"
    yield f"{amount} are masked as misaligned, {' or '.join(places)}; see --indel-flank and --write-mask"
