"""The contents of ``report.json``. docs/cli.md describes each key."""

from dataclasses import asdict
from typing import Any

from sslar_hdl.config import DipBlock
from sslar_hdl.registers.core import Ramp
from sslar_hdl.registers.ramps import CCM_ONE
from sslar_hdl.registers.sar import SarMode
from sslar_hdl.registers.scan import Field
from sslar_sim.model.ccm import measures
from sslar_sim.model.record import ROW_COUNTS
from sslar_sim.model.timing import shutter_of
from sslar_sim.run._window import figures_of_window
from sslar_sim.run.result import Result
from sslar_sim.run.technique import auto_choices, describe_technique

#: Keys may be added within a format. None is removed, and none changes its meaning.
FORMAT = 1


def figures_of(result: Result) -> dict[str, Any]:
    """Every setting as it was in force, and every figure, in types that JSON has."""
    config, values = result.plan.setup.config, result.plan.setup.values
    records, first = result.records, result.comparison.first
    exposure, fields = result.exposure, result.woven is not None
    height, width = result.picture.shape
    settings = result.settings.as_json() | {
        "engine": result.engine,
        "bits": config.bits,
        "clocks_per_tick": config.clocks_per_tick,
        "pixels_per_clock": config.pixels_per_clock,
        "dip": [str(block) for block in DipBlock if block in config.blocks],
        "lanes": config.lanes,
        "lvds_ports": config.lvds_ports,
        "columns": str(config.columns),
        "dual_row": config.dual_row,
        "clock_mhz": result.clock_mhz,
        "clock_ratio": config.clock_ratio,
        "overlap": config.overlap,
        "ramp": Ramp(values["ramp"]).name.lower(),
        "step": values["step"],
        "techniques": [ramp.name.lower() for ramp in sorted(config.ramps)],
        # The key max_error is the measured error.
        "max_error_setting": result.settings.max_error,
        "out_bits": result.plan.setup.out_bits,
        "calibration": result.plan.calibration.name.lower(),
        "frames": len(records),
        "exposure_control": config.exposure,
        "interlace": config.interlace,
        "shutter": shutter_of(values).name.lower(),
        "exposure": exposure and exposure.nominal,
        "scene_exposure": exposure and exposure.scene,
        "sar_mode": SarMode(values["sar_mode"]).name.lower() if config.sar else None,
    }
    baseline = result.baseline and {
        "source": "model",
        "step": result.baseline.step,
        "speedup": config.full_scale / result.baseline.mean_cycles,
        **asdict(result.baseline.quality),
    }
    return {
        "format": FORMAT,
        "inputs": list(result.inputs),
        "width": width,
        "height": height,
        "output_width": result.reference.shape[1],
        "output_height": result.reference.shape[0],
        "readout": figures_of_window(result.plan.setup),
        **settings,
        "mismatches": result.comparison.mismatches,
        "compared": result.comparison.compared,
        "first_mismatch": first and asdict(first),
        "speedup": result.speedup,
        "clock_speedup": result.clock_speedup,
        "clock_gain": result.clock_gain,
        "published": result.rival and {"source": "model", **asdict(result.rival)},
        "conversion_us": result.conversion_us,
        "row_us": result.row_us,
        "readout_limit": result.readout_limit and asdict(result.readout_limit),
        "fewer_clocks": result.fewer_clocks,
        "frame_rate": result.frame_rate,
        "powered_down": result.powered_down,
        **asdict(result.quality),
        "technique": describe_technique(values),
        "ccm": result.ccm,
        "core_ccm": records[-1].status["ccm_index"] / CCM_ONE if measures(config, values) else None,
        "auto_ramps": auto_choices(result),
        "coarse_ssr": baseline,
        "patterns": result.patterns and result.patterns.rms(),
        "banding": exposure and exposure.banding,
        "trigger_latency": result.trigger_latency,
        "wake_clocks": result.wake_clocks,
        "fields": [Field(each.field).name.lower() for each in records] if fields else None,
        "row_exposures": exposure and exposure.rows.tolist(),
        "comparisons": [each.comparisons.tolist() for each in records] if config.sar else None,
        "link_mhz": result.link_mhz,
        "seam_codes": result.seam,
        "interpolation": result.interpolated and asdict(result.interpolated.quality),
        "simulated_clocks": result.simulated_clocks,
        "simulation_seconds": result.simulation_seconds,
        "build_seconds": result.build_seconds,
        "warnings": list(result.warnings),
        "registers": {name: int(value) for name, value in values.registers.items()},
        "calibration_clocks": sum(record.clocks for record in result.calibration_records),
        "frame_period_clocks": result.frame_period_clocks,
        "frame_clocks": [record.clocks for record in records],
        "conversion_clocks": result.conversion_clocks.tolist(),
        **{
            name: [getattr(record, name).tolist() for record in records]
            for name in (*ROW_COUNTS, "row_starts")
        },
    }
