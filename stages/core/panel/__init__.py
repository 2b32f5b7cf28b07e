"""Real homes on history's calendar, and the one engine that replays them under any menu or tariff."""
