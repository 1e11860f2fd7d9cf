"""Write the measures and runs of one sweep into its result folder."""

import hashlib
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from lab.code import versions
from lab.config.study import Study
from lab.contract import MeasureResult
from lab.digest import digest
from lab.known.marks import marks_of
from lab.plan.reads import series_read
from lab.plan.runs import MeasurePlan, Plan, RunPlan, flat
from lab.runner.testing import RunOutcome
from lab.runner.tidy import tables_of
from lab.store import Record, ResultFolder, Sweep, write_atomic
from lab.store.description import stored_as
from lab.store.records import CHOICES, COLUMNS, locate
from lab.store.writer import Writer

# A test may use these columns of a measure's firms. They may be licensed, so they are not stored.
_INPUTS = ["market_cap", "assets", "liabilities"]


class Recorder:
    def __init__(self, out: Path, study: Study) -> None:
        self._study = study
        self.folder = ResultFolder(out)
        self.writer = Writer(self.folder)
        self.bad_input = self.lacks_data = False
        self._outputs: dict[str, str] = {}
        self._holds_measure = cache(self.writer.holds_measure)

    def begin(self, plan: Plan) -> list[RunPlan]:
        """Record the sweep. Returns its runs, each under the id that the folder may know it by."""
        planned = [
            Record(
                row={**run.labels, "run": run.id},
                settings=flat(run.config),
                fingerprints=run.fingerprints,
                about=run.about,
            )
            for run in plan.runs
        ]
        stored = self.folder.records()
        ids = {run.id: run.id for run in plan.runs} | (stored_as(stored, planned) if stored else {})
        request, runs = plan.request, [ids[run] for run, _ in plan.places]
        keys = dict.fromkeys(key for _, axes in plan.places for key in axes)
        datasets = [{**one, "runs": [ids[run] for run in one["runs"]]} for one in plan.datasets]
        for dataset in datasets:
            dataset |= self._locate(dataset.pop("path"))
        self.writer.add_sweep(
            Sweep(
                id=digest(runs, request.experiment)[:16],
                created=datetime.now(UTC).isoformat(),
                arguments=request.arguments,
                runs=runs,
                axes={key: [axes.get(key, "") for _, axes in plan.places] for key in keys},
                experiment=request.experiment,
                study=request.study,
                warnings=plan.warnings,
                recessions=plan.recessions,
                datasets=datasets,
                config_dirs=[self._locate(str(one))["folder"] for one in request.options.folders],
                borrowed=plan.borrowed,
            )
        )
        for (name, fingerprint), data in plan.tables.items():
            if not (file := self.folder.marks(name, fingerprint)).is_file():
                table = data.unscreened().table(data.origin(name))  # the screen is a setting
                write_atomic(file, marks_of(name, table), sync=False)
        return [replace(r, id=ids[r.id], about={**r.about, "id": r.id}) for r in plan.runs]

    def reuse(self, run: RunPlan) -> bool:
        """Take the stored record, if this code finished the run and its files are whole."""
        record = finished_record(self.folder, run)
        if record is None or record.about.get("id") != run.about["id"]:
            return False
        measures = [record.row["outputs"], *record.related.values()]
        return self.writer.holds_run(record) and all(map(self._holds_measure, measures))

    def measure(self, plan: MeasurePlan, result: MeasureResult) -> None:
        info = {
            **plan.labels,
            "settings": plan.settings,
            "frequency": result.frequency,
            "unit": result.unit,
            "look_ahead": result.look_ahead,
            "simulated": plan.context.data.simulated,
            "some_dates": plan.context.wanted is not None,  # only those that its test reads
            "notes": list(result.notes),
            "about": asdict(result.about),
        }
        if result.firms is not None:
            result = replace(result, firms=result.firms.drop(columns=_INPUTS, errors="ignore"))
        self._outputs[plan.key] = self.writer.add_measure(plan.key, tables_of(result), info)

    def run(self, run: RunPlan, result: RunOutcome) -> None:
        status = "ok"
        if fault := result.fault:
            # A monitor, or a check on a baseline, only asks what the data can say.
            asks = self._study.monitor or self._study.baseline not in ("", run.axes.get("case"))
            skipped = fault.kind == "skipped" or (fault.unanswered and asks)
            status = "skipped" if skipped else "failed"
            self.bad_input |= fault.kind == "bad_input"
            self.lacks_data |= fault.lacks_data
        work = run.work
        others = {**work.rivals, **work.inputs} if work else {}
        row: dict[str, Any] = {
            **dict.fromkeys(COLUMNS),
            "run": run.id,
            "status": status,
            "message": " ".join(result.notes),
            **{group: run.labels[group] for group in CHOICES},
            "overrides": run.overrides,
            "look_ahead": int(result.look_ahead),
            "simulated": int(run.simulated),
            **result.extent,
            "outputs": self._outputs.get(work.measure.key, "") if work else "",
        }
        tables = [text for name, text in result.files.items() if name.endswith(".csv")]
        said = [row[key] for key in ("status", "message", "outputs", "look_ahead", *result.extent)]
        numbers = repr([*said, result.metrics])
        record = Record(
            row=row,
            metrics=result.metrics,
            notes=result.notes,
            settings=flat(run.config),
            fingerprints=run.fingerprints,
            related={k: self._outputs[p.key] for k, p in others.items() if p.key in self._outputs},
            files={name: len(content) for name, content in result.files.items()},
            digest=hashlib.sha256(b"\0".join([ascii(numbers).encode(), *tables])).hexdigest()[:16],
            code=_code_stamp(run.code),
            about={**run.about, "series": series_read(work) if work else None},
        )
        config = {
            "choices": run.choices,
            "config": run.config,
            "data_from_out": self._locate(run.config["data"]["path"]).get("folder"),
            "fingerprints": run.fingerprints,
            "code": run.code,
            "versions": versions(),
        }
        self.writer.add_run(record, config, result.files)

    def _locate(self, path: str | None) -> dict[str, str]:
        return locate(path, self.folder.path) if path else {}


def finished_record(folder: ResultFolder, run: RunPlan) -> Record | None:
    record = folder.record(run.id)
    same_code = record is not None and record.code == _code_stamp(run.code)
    return record if record and same_code and record.row["status"] == "ok" else None


@cache
def _code_stamp(code: str) -> str:
    return digest(code, versions())[:16]
