"""Write the league's tables."""

import pandas as pd

from stages.core.league.ranking import gap
from stages.core.league.ranking.assumptions import response, sensitivity
from stages.core.league.ranking.groups import by_group, groupings
from stages.core.league.ranking.shift import shifts
from stages.core.league.ranking.standings import League
from stages.core.league.ranking.verdict import margins
from stages.core.league.results import Results
from stages.core.runtime.tables import reporting


def write_tables(results: Results, league: League) -> None:
    by_home = {"gain_eur_month": league.gains, "shift_eur_month": shifts(results, league)}
    gains = pd.DataFrame({name: own.set_axis(league.homes["household"]).unstack() for name, own in by_home.items()})
    write = results.context.write
    write(reporting.Standings, league.table.reset_index()[list(reporting.Standings.model_fields)])
    write(reporting.Margins, margins(league))
    write(reporting.Gains, gains.rename_axis(["policy", "household"]).reset_index())
    write(reporting.Groups, by_group(league, groupings(league.homes).get("group")))
    write(reporting.ByResponse, response(results, league))
    write(reporting.Gap, gap.by_cause(results, league))
    write(reporting.GapCosts, gap.by_cost(league))
    write(reporting.Sensitivity, sensitivity(results, league).reset_index())
