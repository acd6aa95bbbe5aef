"""Join and recode the CDC's tables. Nothing here touches a file."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

# Gives some columns of a table such as DEMO_D, indexed by SEQN.
Tables: TypeAlias = Callable[[str, Sequence[str]], pd.DataFrame]

_BODY = {"BMXHT": "height", "BMXWT": "weight", "BMXBMI": "bmi", "BMXWAIST": "waist"}
_SEX = {1: "male", 2: "female"}
_ETHNICITY = {3: "white", 4: "black", 1: "mexican_american", 2: "other", 5: "other"}
_EDUCATION = {1: "under_12_years", 2: "under_12_years", 3: "12_years"}
_EDUCATION |= dict.fromkeys((4, 5), "over_12_years")
_MARITAL = dict.fromkeys((1, 6), "married") | dict.fromkeys((2, 3, 4), "formerly_married")
_MARITAL |= {5: "never_married"}
_SMOKING = {"none": 0, "light": 10, "moderate": 100, "heavy": 300}  # from this cotinine, in ng/mL
_DIET = {"KCAL": "energy", "SFAT": "saturated_fat", "CAFF": "caffeine", "ALCO": "alcohol"}
# Heart failure, coronary heart disease, angina, heart attack and stroke.
_CARDIOVASCULAR = [f"MCQ160{letter}" for letter in "BCDEF"]
# Each laboratory value's table and variable, in 2003-04 and in 2005-06.
_LABORATORY = {
    "glucose": {"C": ("L10AM_C", "LBXGLU"), "D": ("GLU_D", "LBXGLU")},
    "insulin": {"C": ("L10AM_C", "LBXIN"), "D": ("GLU_D", "LBXIN")},
    "triglycerides": {"C": ("L13AM_C", "LBXTR"), "D": ("TRIGLY_D", "LBXTR")},
    "ldl": {"C": ("L13AM_C", "LBDLDL"), "D": ("TRIGLY_D", "LBDLDL")},
    "cholesterol": {"C": ("L13_C", "LBXTC"), "D": ("TCHOL_D", "LBXTC")},
    "hdl": {"C": ("L13_C", "LBXHDD"), "D": ("HDL_D", "LBDHDD")},
    "crp": {"C": ("L11_C", "LBXCRP"), "D": ("CRP_D", "LBXCRP")},
    "cotinine": {"C": ("L06COT_C", "LBXCOT"), "D": ("COT_D", "LBXCOT")},
}
_FASTING = ("glucose", "insulin", "triglycerides", "ldl")
# The CDC's slope and intercept from the assays of 2003-04 to those of 2005-06, in mg/dL and µU/mL.
_TO_2005 = {"glucose": (0.9815, 3.5707), "insulin": (0.9501, 1.489)}
_DESIGN = {"WTMEC2YR": "survey_weight", "SDMVSTRA": "stratum", "SDMVPSU": "cluster"}
# The CDC's factors from mg/dL to mmol/L, and from µU/mL to pmol/L.
_TO_SI = {"glucose": 0.05551, "insulin": 6.0, "triglycerides": 0.01129}
_TO_SI |= dict.fromkeys(("ldl", "cholesterol", "hdl"), 0.02586)


def vat_cohort(tables: Tables, suffix: str, monitored: bool) -> pd.DataFrame:
    """Return one cycle's people with a VAT scan, and with monitor data if `monitored`."""
    demo = tables(f"DEMO_{suffix}", ["RIDAGEYR", "RIAGENDR"])
    cohort = pd.DataFrame({"age": demo["RIDAGEYR"], "sex": demo["RIAGENDR"].map(_SEX)})
    cohort = cohort.join(tables(f"BMX_{suffix}", list(_BODY)).rename(columns=_BODY))
    cohort["vat"] = tables(f"DXXAG_{suffix}", ["DXXVFATM"])["DXXVFATM"]
    if monitored:
        status = tables(f"PAXHD_{suffix}", ["PAXSTS"])["PAXSTS"]
        cohort = cohort[status.reindex(cohort.index) == 1]
    return cohort.dropna(subset="vat")


def survey_design(tables: Tables, suffixes: Sequence[str], fasting: bool) -> pd.DataFrame:
    """Return the weights, strata and clusters of everyone in the cycles, as one survey."""
    parts = []
    for suffix in suffixes:
        part = tables(f"DEMO_{suffix}", list(_DESIGN)).rename(columns=_DESIGN)
        if fasting:
            part.insert(1, "fasting_weight", _fasting_weights(tables, suffix, part.index))
        parts.append(part)
    design = pd.concat(parts)  # the CDC numbers strata on from one cycle to the next
    design[design.filter(like="weight").columns] /= len(suffixes)
    return design


def _fasting_weights(tables: Tables, suffix: str, people: pd.Index) -> pd.Series:
    """Return the weights of those who had fasted, and 0 for everyone else."""
    names = [_LABORATORY[name][suffix][0] for name in ("glucose", "triglycerides")]
    glucose, lipids = (tables(name, ["WTSAF2YR"])["WTSAF2YR"] for name in names)
    # In 2003-04, only the table of lipids has children.
    return glucose.combine_first(lipids).reindex(people).fillna(0)


def marker_cohort(tables: Tables, suffix: str, pooled: bool = False) -> pd.DataFrame:
    """Return one cycle's markers, on the scale of 2005-06 if `pooled`, then its confounders."""
    demo = tables(
        f"DEMO_{suffix}", ["RIDAGEYR", "RIAGENDR", "RIDRETH1", "DMDEDUC2", "DMDMARTL", "INDFMPIR"]
    )
    sources = {name: cycles[suffix] for name, cycles in _LABORATORY.items()}
    lab = pd.DataFrame(index=demo.index)
    for name, (table, variable) in sources.items():
        slope, intercept = _TO_2005.get(name, (1, 0)) if pooled and suffix == "C" else (1, 0)
        values = slope * tables(table, [variable])[variable] + intercept
        lab[name] = values * _TO_SI.get(name, 1.0)
    lab.loc[_fasting_weights(tables, suffix, lab.index) <= 0, list(_FASTING)] = np.nan
    body = tables(f"BMX_{suffix}", ["BMXWAIST", "BMXBMI"])
    history = tables(f"MCQ_{suffix}", [*_CARDIOVASCULAR, "MCQ220"])
    diabetes = tables(f"DIQ_{suffix}", ["DIQ010"]).replace(3, 2)  # borderline is no diagnosis
    bands = [*_SMOKING.values(), np.inf]
    smoking = pd.cut(lab["cotinine"], bands, right=False, labels=False)
    columns = {
        "insulin": lab["insulin"],
        "triglycerides": lab["triglycerides"],
        "homa_ir": lab["glucose"] * lab["insulin"] / _TO_SI["insulin"] / 22.5,
        "glucose": lab["glucose"],
        "crp": lab["crp"],
        "total_hdl_ratio": lab["cholesterol"] / lab["hdl"],
        "ldl": lab["ldl"],
        "waist": body["BMXWAIST"],
        "bmi": body["BMXBMI"],
        "age": demo["RIDAGEYR"],
        "sex": demo["RIAGENDR"].map(_SEX),
        "ethnicity": demo["RIDRETH1"].map(_ETHNICITY),
        "education": demo["DMDEDUC2"].map(_EDUCATION),
        "marital_status": demo["DMDMARTL"].map(_MARITAL),
        "income_poverty_ratio": demo["INDFMPIR"],
        "smoking": smoking.map(dict(enumerate(_SMOKING))),
        **_diet(tables, suffix),
        "diabetes": _any_yes(diabetes),
        "cardiovascular_disease": _any_yes(history[_CARDIOVASCULAR]),
        "cancer": _any_yes(history[["MCQ220"]]),
    }
    return pd.DataFrame(columns, index=demo.index)


def _diet(tables: Tables, suffix: str) -> dict[str, pd.Series]:
    """Return daily intakes: the mean of the recalls that the CDC found reliable."""
    days = []
    for day in ("DR1", "DR2"):
        names = {f"{day}T{code}": name for code, name in _DIET.items()}
        recall = tables(f"{day}TOT_{suffix}", [f"{day}DRSTZ", *names])
        days.append(recall.loc[recall[f"{day}DRSTZ"] == 1, list(names)].rename(columns=names))
    return dict(pd.concat(days).groupby(level=0).mean().items())


def _any_yes(answers: pd.DataFrame) -> pd.Series:
    """Return 1 for any yes, 0 for a no and no yes, and NaN where nothing was answered."""
    return (answers == 1).any(axis=1).astype(float).where(answers.isin([1, 2]).any(axis=1))
