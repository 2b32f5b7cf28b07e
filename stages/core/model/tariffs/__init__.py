"""What a tariff charges: the same sums for a meter as it was read, and for a home as it is replayed.

A tariff is laid on a clock once, and then bills any number of homes:

    rates = rates_of(tariff, clock, series, residual_mw, system_eur_kwh)     # rates.py
    bills = bill(rates, Metered(clock, drawn_kwh, injected_kwh))             # billing.py, metered.py

`series` holds each price series by interval, under the labels of `read_price_series` and `Tariff.series`. The energies
are [home, interval], and `bills` has each charge by [home, month]. `mean_month_eur(rates, drawn_kwh, injected_kwh)`
is the league's figure: [home], with what goes by the kWh for 720 hours and the rest for a calendar month.

`outlook_of(rates)` in outlook.py is what a responsive home reckons with beside prices: the weight of peaks by
interval, and the surcharges and kW that are worth trying.

Each kind of charge has a function in charges.py or capacity.py, and a line in `bill`.
"""
