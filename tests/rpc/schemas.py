"""Holds a plan, as JSON, to the schemas that ListModels gives."""

from jsonschema import Draft202012Validator

# The kinds of policy and the analyses that these files' plans must show. With this table, one test
# can tell that none goes unchecked, without planning the files again.
SHOWN_BY = {
    "examples/covariates.yaml": ("covariates.age covariates.age_by_unit covariates.run_to_failure"),
    "examples/fleet.yaml": ("lcc.finite_horizon lcc.lease workshop"),
    "examples/imperfect-repair.yaml": ("imperfect_repair.repair_only"),
    "examples/mine.yaml": (
        "block.block forecasting.forecast grouping.multi_group grouping.run_to_failure "
        "grouping.separate grouping.shutdown grouping.single_group lcc.economic_life "
        "nhpp.failure_count nhpp.periodic_replacement renewal.age renewal.run_to_failure"
    ),
    "examples/monitoring.yaml": (
        "voi.predictive voi.predictive_with_age_limit voi.repair voi.replace"
    ),
    "examples/opportunistic.yaml": (
        "opportunistic.age opportunistic.opportunistic opportunistic.run_to_failure"
    ),
    "examples/resources.yaml": ("crew inspection.failure_finding inspection.run_to_failure spares"),
    "examples/wear-readings.yaml": (
        "degradation.age degradation.periodic_inspection degradation.run_to_failure"
    ),
    "tests/cases/advice/accelerating-wear.yaml": ("degradation.control_limit"),
    "tests/cases/failure-models/given.yaml": (
        "hazard_limit.age hazard_limit.hazard_limit hazard_limit.run_to_failure "
        "imperfect_repair.periodic_overhaul imperfect_repair.periodic_replacement modes.age "
        "modes.run_to_failure"
    ),
    "tests/cases/plant/operating-cost.yaml": ("lcc.operating_cost"),
    "tests/cases/replacement/haul-truck.yaml": ("nhpp.repair_only"),
}


def hold_to_schemas(plan, listing):
    """Validate all details and results, and return each "model.kind" and analysis that was seen."""
    models, analyses = ({e["name"]: e for e in listing[key]} for key in ("models", "analyses"))
    shown = set(plan["analyses"])
    for name, result in plan["analyses"].items():
        Draft202012Validator(analyses[name]["plant_schema"]).validate(result)
    for asset in plan["assets"]:
        for name, result in asset["analyses"].items():
            Draft202012Validator(analyses[name]["asset_schema"]).validate(result)
        for policy in asset["policy"], *asset["alternatives"]:
            if policy["kind"] != "retired":
                schema = models[policy["model"]]["details_schema"]
                Draft202012Validator(schema).validate(policy["details"])
                shown.add(f"{policy['model']}.{policy['kind']}")
    return shown
