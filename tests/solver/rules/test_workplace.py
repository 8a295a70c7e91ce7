"""Leave, holidays, premiums, changing terms and the rest: the cases in tests/cases, and others of their kinds."""

from datetime import datetime, timedelta

import pytest

from shiftloom_schemas import Problem, load_problem
from shiftloom_solver import Replan, Stop, params, solve
from shiftloom_solver.audit import assess, audit
from shiftloom_solver.errors import ProblemError
from tests.support.cases import CASES
from tests.support.kiosk import MONDAY, at, broken, cost, document, entry, kiosk, need, person, shift

EIGHT_HOURS = {"work": {"min": "8h", "max": "8h"}, "starts": ["09:00"]}
HOURLY = {"period": "1h"}


def day(number):
    return str(MONDAY + timedelta(days=number))


def leave(first, end, employee="ana", **fields):
    return {
        "id": f"leave-{first}",
        "employee": employee,
        "kind": "leave",
        "start": day(first),
        "end": day(end),
        **fields,
    }


def every_day(days=range(7), staff=1):
    return [need("09:00", [staff] * 8, number) for number in days]


def planned(problem, **options):
    return solve(problem, Stop(iterations=100), **options).schedule


def case(name):
    return planned(load_problem(CASES / f"{name}.yaml"))


def rota(schedule, name):
    return [f"{one.start:%a %H:%M}-{one.end:%H:%M}" for one in schedule.shifts if one.employee == name]


def hours(schedule, name):
    return sum((one.end - one.start) / timedelta(hours=1) for one in schedule.shifts if one.employee == name)


def codes(schedule):
    return [notice.code for notice in schedule.warnings]


class TestCases:
    def test_paid_leave_counts_toward_the_week(self):
        schedule = case("paid-leave")
        assert rota(schedule, "mira") == ["Wed 09:00-17:00", "Thu 09:00-17:00", "Fri 09:00-17:00"]
        assert (schedule.cost, codes(schedule)) == (24 * 20 + 16 * 22, [])

    def test_leave_takes_only_the_night_that_starts_on_it(self):
        assert [one[:3] for one in rota(case("night-leave"), "zed")] == ["Mon", "Tue", "Thu", "Fri"]

    def test_a_public_holiday_closes_the_shop_and_is_credited(self):
        schedule = case("public-holiday")
        for name in ("mira", "otto"):
            assert rota(schedule, name) == [f"{day} 09:00-17:00" for day in ("Mon", "Tue", "Wed", "Thu")]
        assert codes(schedule) == []

    def test_a_starter_owes_the_week_pro_rata(self):
        schedule = case("starts-midweek")
        assert (hours(schedule, "nils"), schedule.shortfalls, codes(schedule)) == (23, [], [])

    def test_a_week_may_start_on_sunday(self):
        schedule = case("sunday-week")
        assert (hours(schedule, "rae"), hours(schedule, "sol"), codes(schedule)) == (40, 24, [])

    def test_a_week_that_does_not_fit_the_horizon_says_how_weeks_run(self):
        problem = load_problem(CASES / "sunday-week.yaml")
        schedule = planned(problem.model_copy(update={"site": problem.site.model_copy(update={"week_start": "mon"})}))
        assert codes(schedule) == ["part_week"] * 2
        assert "weeks run from Monday" in schedule.warnings[0].message

    def test_a_calendar_month_warns_of_its_two_part_weeks(self):
        warnings = [(one.code, one.employee, str(one.week)) for one in case("calendar-month").warnings]
        assert warnings == [("part_week", "rae", "2027-05-31"), ("part_week", "rae", "2027-06-28")]

    def test_daily_overtime_makes_a_second_person_worth_it(self):
        schedule = case("daily-overtime")
        assert (hours(schedule, "wes"), hours(schedule, "xia"), schedule.cost) == (8, 4, 256)

    def test_the_cheaper_person_takes_the_premium_night(self):
        schedule = case("night-premium")
        assert (rota(schedule, "uma"), rota(schedule, "vik")) == (["Mon 09:00-17:00"], ["Mon 22:00-06:00"])
        assert dict(schedule.costs) == {"wages": 368, "premiums": 32, "cover": 0, "other": 0}

    def test_the_keyholder_works_the_till_meanwhile(self):
        schedule = case("keyholder")
        assert (len(schedule.shifts), rota(schedule, "kira"), schedule.cost) == (1, ["Mon 09:00-17:00"], 176)


class TestLeave:
    FULL_TIME = {"week": {"min": "40h", "max": "40h"}, "days": {"max": 5}}  # noqa: RUF012

    def worked(self, *entries, contract=FULL_TIME, site=None):
        rules = {"work": {"min": "1h", "max": "10h"}}
        parts = {"employees": [person("ana")], "availability": list(entries), "demand": every_day()}
        schedule = planned(kiosk(site=HOURLY | (site or {}), rules=rules, contract=contract, **parts))
        return hours(schedule, "ana"), len(schedule.shifts), codes(schedule)

    def test_a_week_of_leave_is_credited_no_more_than_its_minimum(self):
        assert self.worked(leave(0, 7)) == (0, 0, [])
        assert self.worked(leave(0, 6), contract={"week": {"min": "40h", "max": "48h"}}) == (8, 1, [])

    def test_dates_on_which_the_site_is_usually_closed_earn_nothing(self):
        weekdays = {"opening_hours": dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], ("08:00-20:00",))}
        assert self.worked(leave(4, 7), site=weekdays) == (32, 4, [])

    def test_an_entry_or_the_contract_may_say_what_it_counts_as(self):
        assert self.worked(leave(0, 2, credit="10h")) == (30, 3, [])
        assert self.worked(leave(0, 2), contract=self.FULL_TIME | {"day_credit": "7h"}) == (26, 3, [])

    def test_a_total_is_credited_by_its_share_of_a_week(self):
        assert self.worked(leave(0, 2), contract={"total": {"min": "40h", "max": "40h"}})[::2] == (24, [])
        assert self.worked(leave(0, 6), contract={"total": {"min": "40h", "max": "48h"}}) == (8, 1, [])

    def test_a_months_total_is_shared_between_its_opening_dates(self):
        weekdays = {"opening_hours": dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], ("08:00-20:00",))}
        march = {"days": 31, "contract": {"total": {"min": "184h", "max": "184h"}}, "employees": [person("ana")]}
        schedule = planned(kiosk(site=HOURLY | weekdays, rules=EIGHT_HOURS, availability=[leave(7, 14)], **march))
        assert (hours(schedule, "ana"), codes(schedule)) == (18 * 8, [])

    def test_an_entrys_credit_is_shared_between_its_weeks(self):
        assert self.worked(leave(-2, 2, credit="20h")) == (30, 3, [])

    @pytest.mark.parametrize(("zone", "sunday"), [("America/Santiago", 188), ("America/Havana", 251)])
    @pytest.mark.parametrize(("first", "dates"), [(0, ["Fri", "Sat"]), (-2, ["Sun", "Mon"])])
    def test_leave_may_begin_or_end_where_the_clocks_skip_or_repeat_midnight(self, zone, sunday, first, dates):
        demand = [need("09:00", [1] * 8) | {"start": f"{day(sunday + n)}T09:00"} for n in range(-2, 2)]
        parts = {"employees": [person("ana")], "availability": [leave(sunday + first, sunday + first + 2)]}
        site = HOURLY | {"timezone": zone}
        schedule = planned(kiosk(site=site, rules=EIGHT_HOURS, start=sunday - 2, days=4, demand=demand, **parts))
        assert rota(schedule, "ana") == [f"{name} 09:00-17:00" for name in dates]

    def test_leave_on_a_holiday_counts_once(self):
        closed = {"dates": [{"date": day(0), "hours": [], "holiday": True}]}
        assert self.worked(leave(0, 1), site=closed) == (32, 4, [])

    def test_a_closing_that_is_no_holiday_earns_nothing(self):
        assert self.worked(site={"dates": [{"date": day(0), "hours": []}]}) == (40, 5, [])

    def test_credit_earns_no_overtime_and_costs_nothing(self):
        contract = {"week": {"min": "40h"}, "overtime": [{"over": "40h", "premium": 0.5}]}
        problem = kiosk(contract=contract, availability=[leave(0, 2)])
        assert cost(problem, *(shift("09:00", "till 8h", number) for number in range(2, 7))) == 400

    def test_the_auditor_names_a_shift_on_leave_and_the_hours_beside_it(self):
        problem = kiosk(contract={"week": {"max": "12h"}, "day_credit": "8h"}, availability=[leave(1, 2)])
        assert broken(problem, shift("09:00", "till 4h", 1)) == ["leave"]
        assert broken(problem, shift("22:00", "till 4h")) == []
        assert broken(problem, shift("09:00", "till 5h")) == ["week"]


class TestPay:
    def test_premiums_add_up_and_pass_over_unpaid_breaks(self):
        premiums = [{"hours": "21:10-06:00", "premium": 0.25}, {"days": ["sun", "holiday"], "premium": 0.5}]
        site = {"premiums": premiums, "dates": [{"date": day(6), "holiday": True}]}
        night = shift("21:00", "till 4h, break 1h, till 1h", 5)
        assert cost(kiosk(site=site), night) == pytest.approx(50 + 2.5 * (5 - 1 / 6) + 5 * 2)

    @pytest.mark.parametrize(
        ("lengths", "premium_hours"), [([10] * 5, 10), ([8] * 6, 8), ([9] * 6, 14), ([10, 4, 8, 8, 8, 8], 6)]
    )
    def test_an_hour_earns_daily_or_weekly_overtime_but_not_both(self, lengths, premium_hours):
        shifts = [shift("08:00", f"till {length}h", number) for number, length in enumerate(lengths)]
        assert assess(kiosk(contract={"preset": "us-california"}), shifts).costs.premiums == 5 * premium_hours

    def test_a_coarse_count_of_daily_overtime_keeps_the_bound_true(self, monkeypatch):
        demand = [need("08:00", [1] * length, number) for number, length in enumerate([9, 9, 9, 9, 9, 12])]
        contract, rules = {"preset": "us-california", "week": {"max": "60h"}}, {"work": {"min": "4h", "max": "12h"}}
        problem = kiosk(site=HOURLY, contract=contract, rules=rules, employees=[person("ana")], demand=demand)
        exact = planned(problem)
        monkeypatch.setattr(params, "LONGEST_HOURS_COUNT", 1)
        coarse = planned(problem)
        assert coarse.bound < exact.bound == exact.cost == coarse.cost == 570 + 5 * 17

    def test_a_rise_does_not_reprice_the_days_before_it(self):
        ana = person("ana", changes=[{"from": day(2), "hourly_cost": 20}])
        assert cost(kiosk(employees=[ana]), *(shift("20:00", "till 8h", number) for number in range(3))) == 320

    def test_the_parts_sum_to_the_expected_cost_under_scenarios(self):
        demand = [need("18:00", [staff] * 5, scenario=name, probability=0.5) for name, staff in (("a", 1), ("b", 2))]
        site = HOURLY | {"premiums": [{"hours": "20:00-24:00", "premium": 0.5}], "currency": "EUR"}
        rules = {"work": {"min": "4h", "max": "4h"}, "breaks": [{"over": "3h", "take": ["1h"]}], "switch_cost": 1}
        problem = kiosk(site=site, rules=rules, days=1, demand=[need("18:00", [1] * 5), *demand])
        schedule = planned(problem, recourse=True)
        assert (sum(dict(schedule.costs).values()), schedule.currency) == (pytest.approx(schedule.cost), "EUR")
        assert schedule.costs.premiums > 0
        moved = schedule.costs.model_copy(update={"wages": schedule.costs.wages + 1})
        (violation,) = audit(problem, schedule.model_copy(update={"costs": moved})).violations
        assert "costs.wages" in violation.message


class TestBudget:
    def shop(self, budget, contract=None, **parts):
        site = HOURLY | {"budget": {"week": budget}}
        return kiosk(site=site, rules=EIGHT_HOURS, contract=contract, demand=every_day(), **parts)

    @pytest.mark.parametrize("method", ["auto", "greedy", "diving", "branch-and-price", "benders", "l-shaped"])
    def test_every_method_spends_no_more(self, method):
        schedule = solve(self.shop(420), Stop(iterations=400), method=method).schedule
        assert (schedule.costs.wages, codes(schedule)) == (400, [])
        assert 1100 < schedule.bound <= schedule.cost == 400 + 2 * 480

    def test_minima_come_first_with_a_warning_that_names_both(self):
        schedule = planned(self.shop(300, {"week": {"min": "24h"}}))
        assert (schedule.costs.wages, codes(schedule)) == (480, ["budget_exceeded"])
        assert all(word in schedule.warnings[0].message for word in ("minima", "480.00", "budget of 300.00"))

    def test_the_auditor_wants_that_warning(self):
        assert broken(self.shop(100), shift("09:00", "till 8h"), shift("09:00", "till 8h", 1)) == ["budget"]

    def test_a_lower_budget_cuts_a_released_week_and_counts_its_past(self):
        before, now = planned(self.shop(1000)), datetime.fromisoformat(at("20:00", 1))
        replan = Replan(previous=before, released=True, now=now, fixed_until=now)
        after = planned(self.shop(320), replan=replan)
        assert (after.costs.wages, codes(after)) == (320, [])
        assert sum(one.start < now for one in after.shifts) == 2

    def test_a_substitute_who_is_too_dear_stays_at_home(self):
        staff = {"employees": [person("ana"), person("ben", hourly_cost=30)]}
        before = planned(self.shop(600, **staff))
        sick = self.shop(600, **staff, availability=[entry("unavailable", "08:00", "18:00", 3)])
        assert rota(planned(sick, replan=Replan(previous=before, released=True)), "ben") == []

    @pytest.mark.parametrize("method", ["auto", "greedy"])
    def test_a_cycles_hours_go_to_the_week_that_has_room(self, method):
        away = leave(7, 14, "ben") | {"kind": "unavailable"}
        contract = {"cycle": {"weeks": 2, "from": day(0), "paid": {"min": "40h"}}}
        schedule = planned(self.shop(400, contract, days=14, availability=[away]), method=method)
        assert (schedule.cost, codes(schedule)) == (800 + 2 * 480, [])
        assert {one.employee for one in schedule.shifts if one.start.day <= 7} == {"ben"}

    def test_a_rise_does_not_push_a_cycles_hours_over_the_budget(self):
        ana = person("ana", changes=[{"from": day(7), "hourly_cost": 11}])
        contract = {"cycle": {"weeks": 2, "from": day(0), "paid": {"min": "80h"}}}
        schedule = planned(self.shop(450, contract, days=14, employees=[ana]))
        assert (schedule.costs.wages, codes(schedule)) == (400 + 440, [])

    def test_a_total_over_several_weeks_is_refused(self):
        with pytest.raises(ProblemError, match=r"budget is weekly.*`total`"):
            planned(self.shop(500, {"total": {"max": "50h"}}, days=14))


class TestPeople:
    def test_people_kept_apart_do_not_overlap_even_on_a_break(self):
        problem = kiosk(site={"apart": [["ana", "ben"]]}, rules={"breaks": [{"over": "1h", "take": ["1h"]}]})
        ana = shift("08:00", "till 1h, break 1h, till 1h")
        assert broken(problem, ana, shift("09:00", "till 1h", employee="ben")) == ["apart"]
        assert broken(problem, ana, shift("11:00", "till 1h", employee="ben")) == []

    def test_an_entry_with_a_count_is_kept_apart_from_others_but_not_from_itself(self):
        staff = [person("ana", hourly_cost=1), person("temp", count=2)]
        site = HOURLY | {"apart": [["ana", "temp"]]}
        schedule = planned(kiosk(site=site, rules=EIGHT_HOURS, days=1, employees=staff, demand=every_day([0], 3)))
        assert sorted(one.employee for one in schedule.shifts) == ["temp#1", "temp#2"]

    def test_minima_give_way_to_being_apart_and_say_so(self):
        site, contract = HOURLY | {"apart": [["ana", "ben"]]}, {"week": {"min": "32h"}}
        schedule = planned(kiosk(site=site, rules=EIGHT_HOURS, contract=contract))
        assert (len(schedule.shifts), codes(schedule)) == (7, ["contract_minimum_unmet"])
        assert "being kept apart from" in schedule.warnings[0].message

    @pytest.mark.parametrize(
        ("site", "ending"),
        [
            ({"apart": [["ana", "ben"]]}, "the minimum is 2; ana and ben are kept apart"),
            ({"budget": {"week": 100}}, "the minimum is 2; the budget of 100.00 leaves 20.00 that week"),
        ],
    )
    def test_a_staffing_minimum_names_the_rule_in_its_way(self, site, ending):
        staffing = {"staffing": [{"hours": "09:00-17:00", "at_work": {"min": 2}}]}
        schedule = planned(kiosk(site=HOURLY | staffing | site, rules=EIGHT_HOURS, days=1))
        assert (len(schedule.shifts), codes(schedule)) == (1, ["staffing_minimum_unmet"])
        assert schedule.warnings[0].message.endswith(ending)

    def test_minimum_cover_names_the_budget_in_its_way(self):
        site, till = HOURLY | {"budget": {"week": 100}}, {"minimum_first": True}
        schedule = planned(kiosk(site=site, till=till, rules=EIGHT_HOURS, days=1, demand=every_day([0], 2)))
        assert codes(schedule) == ["minimum_cover_unmet"]
        assert schedule.warnings[0].message.endswith("09:00; the budget of 100.00 leaves 20.00 that week")

    def test_a_skill_that_nobody_present_holds_is_named(self):
        site = HOURLY | {
            "skills": ["key"],
            "staffing": [{"skill": "key", "hours": "09:00-10:00", "at_work": {"min": 1}}],
        }
        ana = person("ana", changes=[{"from": day(1), "skills": ["till", "key"]}])
        schedule = planned(kiosk(site=site, days=2, employees=[ana]))
        assert (rota(schedule, "ana"), codes(schedule)) == (["Tue 09:00-10:00"], ["staffing_minimum_unmet"])
        assert "with the skill key" in schedule.warnings[0].message

    def test_work_elsewhere_counts_for_rest_days_and_hours_and_costs_nothing(self):
        away = [entry("elsewhere", "14:00", "23:00", 1, credit="8h")]
        problem = kiosk(contract={"rest": "11h", "week": {"max": "16h"}, "max_consecutive_days": 2}, availability=away)
        assert cost(problem) == 0
        assert broken(problem, shift("09:00", "till 8h", 2)) == ["rest"]
        assert broken(problem, shift("10:00", "till 9h", 2)) == ["week"]
        assert broken(problem, shift("10:00", "till 1h"), shift("10:00", "till 1h", 2)) == ["max_consecutive_days"]
        assert broken(problem, shift("01:00", "till 1h", 1)) == ["elsewhere"]

    def test_new_shift_rules_apply_from_their_date(self):
        both = document(site=HOURLY, rules=EIGHT_HOURS, days=4, demand=every_day(range(4)))
        both["site"]["shift_rules"]["half"] = {"work": {"min": "4h", "max": "4h"}, "within": ["13:00-17:00"]}
        both["site"]["contracts"]["half"] = {"shift_rules": "half"}
        both["employees"] = [person("ana", changes=[{"from": day(2), "contract": "half"}])]
        problem = Problem.model_validate(both)
        schedule = planned(problem)
        assert rota(schedule, "ana") == ["Mon 09:00-17:00", "Tue 09:00-17:00", "Wed 13:00-17:00", "Thu 13:00-17:00"]
        assert planned(problem, replan=Replan(previous=schedule, released=True)).shifts == schedule.shifts


class TestCycles:
    RULES = {"work": {"min": "8h", "max": "12h"}, "starts": ["08:00"]}  # noqa: RUF012

    def problem(self, lengths, weeks=2, paid=("80h", "80h"), contract=None, start=0, days=7, **parts):
        cycle = {"weeks": weeks, "from": day(0), "paid": dict(zip(("min", "max"), paid, strict=True))}
        demand = [need("08:00", [1] * length, start + number) for number, length in enumerate(lengths) if length]
        fields = {"rules": self.RULES, "contract": {"cycle": cycle, "rest": "11h", **(contract or {})}}
        return kiosk(site=HOURLY, start=start, days=days, employees=[person("ana")], demand=demand, **fields, **parts)

    def worked(self, *arguments, **fields):
        schedule = planned(self.problem(*arguments, **fields))
        assert codes(schedule) == []
        return hours(schedule, "ana")

    def test_a_long_week_and_a_short_one_keep_both_limits(self):
        lengths = [12] * 5 + [0, 0] + [8] * 5
        problem = self.problem(lengths, contract={"week": {"max": "50h"}}, days=14)
        schedule = solve(problem, Stop(iterations=2000)).schedule
        assert (hours(schedule, "ana"), schedule.cost, schedule.bound) == (80, 800 + 20 * 60, 800 + 20 * 60)

    def test_the_last_week_is_left_hours_that_shifts_add_up_to(self):
        assert self.worked([11] * 5 + [9, 9]) == 72  # 73h would leave 7h, and no shift is that short.

    def test_the_last_week_is_left_no_more_than_it_can_hold(self):
        assert self.worked([], contract={"week": {"max": "48h"}}) == 32
        assert self.worked([], contract={"days": {"max": 5}}) == 20
        absent = [{"id": "trip", "employee": "ana", "kind": "unavailable", "start": day(7), "end": day(12)}]
        assert self.worked([], availability=absent) == 56

    def test_the_last_week_is_left_its_own_minimum(self):
        assert self.worked([12] * 7, contract={"week": {"min": "30h"}}) == 50

    def test_leave_to_come_is_allowed_for(self):
        assert self.worked([12] * 7, contract={"days": {"max": 5}}, availability=[leave(7, 14)]) == 40

    def test_earlier_weeks_count_by_history_by_paid_weeks_or_else_by_their_share(self):
        history = [{"employee": "ana", "start": at("08:00", number), "end": at("20:00", number)} for number in range(4)]
        assert self.worked([12] * 7, start=7, history=history) == 32
        settled = [{"employee": "ana", "week": day(0), "paid": "56h"}]
        assert self.worked([12] * 7, start=7, history=history, paid_weeks=settled) == 24
        assert self.worked([12] * 7, start=7) == 40

    def test_a_year_is_kept_from_its_first_week(self):
        assert self.worked([], weeks=52, paid=("2070h", "2080h"), contract={"week": {"max": "40h"}}) == 30

    def test_a_minimum_out_of_reach_is_lowered_and_named(self):
        schedule = planned(
            self.problem(
                [],
                start=7,
                contract={"days": {"max": 5}},
                paid_weeks=[{"employee": "ana", "week": day(0), "paid": "8h"}],
            )
        )
        assert (hours(schedule, "ana"), codes(schedule)) == (60, ["contract_minimum_unmet"])
        assert f"the 2-week cycle from {day(0)} needs 72h" in schedule.warnings[0].message

    def test_a_weekly_minimum_that_the_cycle_has_no_room_for_names_both(self):
        contract = {"week": {"min": "24h"}, "cycle": {"weeks": 2, "from": day(-7), "paid": {"max": "80h"}}}
        parts = {"employees": [person("ana")], "paid_weeks": [{"employee": "ana", "week": day(-7), "paid": "70h"}]}
        schedule = planned(kiosk(site=HOURLY, rules=EIGHT_HOURS, contract=contract, **parts))
        assert [notice.message for notice in schedule.warnings] == [
            "ana has 8h against a minimum of 24h in the week of 2027-03-01, "
            "because of the maximum of 80h in the 2-week cycle from 2027-02-22"
        ]

    def test_the_auditor_names_the_cycle(self):
        def week(*lengths):
            return [shift("08:00", f"till {length}h", number) for number, length in enumerate(lengths)]

        assert broken(self.problem([]), *week(*[12] * 7)) == ["cycle"]
        assert broken(self.problem([]), *week(*[12] * 5, 8, 8)) == ["cycle"]
        assert broken(self.problem([], contract={"days": {"max": 5}}), *week(8, 8)) == ["cycle"]
        assert broken(self.problem([]), *week(8, 8)) == []

    def test_the_presets_average_holds_once_the_weekly_maximum_is_raised(self):
        weeks = [{"employee": "ana", "week": day(7 * n), "paid": "48h30m"} for n in range(16)]
        contract = {"preset": "eu-wtd", "week": {"max": "60h"}, "cycle": {"from": day(0)}}
        assert self.worked([12] * 7, contract=contract, start=7 * 16, paid_weeks=weeks) == 40
