"""How often a selection is missed where it does harm, and how often a whole study is doubted."""

import json

import numpy as np
import polars as pl
import pytest

import shiftbh
from shiftbh._selection import selection_in, selection_in_table
from shiftbh.cli import main
from shiftbh.io.sumstats import load_sumstats
from tests.faults import studies
from tests.r.conftest import r_environment, rpy2, script

__all__ = ["r_environment", "rpy2", "script"]
pytestmark = pytest.mark.filterwarnings("ignore::shiftbh.ShiftbhWarning")
ALPHA = 0.05


def as_table(study):
    return pl.DataFrame({"gene": [f"g{row}" for row in study.rows], "logFC": study.effect, "pvalue": study.p})


def is_false_and_proved(result):
    return result.n_rejected > 0 and result.guarantee_status == "proved"


@pytest.mark.parametrize("select", studies.SELECTED)
def test_vectors_and_tables_in_python(select):
    rng = np.random.default_rng(0)
    drawn = [study for study in (select(rng) for _ in range(300)) if len(study.p)]
    assert np.mean([is_false_and_proved(shiftbh.by(study.p)) for study in drawn]) <= ALPHA
    assert np.mean([is_false_and_proved(shiftbh.bonferroni(z=study.z)) for study in drawn]) <= ALPHA
    assert np.mean([is_false_and_proved(shiftbh.by(as_table(study))) for study in drawn[:100]]) <= ALPHA


def test_effects_of_one_sign():
    rng = np.random.default_rng(0)
    results = [shiftbh.bonferroni(z=studies.one_sign(rng).z, alternative="greater") for _ in range(300)]
    assert np.mean([is_false_and_proved(result) for result in results]) <= ALPHA


def test_files_in_the_shell_and_vectors_in_r(tmp_path, capsys, rpy2, script):
    rng, wrong = np.random.default_rng(1), []
    for number, select in enumerate(studies.SELECTED * 20):
        as_table(select(rng)).write_csv(path := tmp_path / f"study{number}.csv")
        if main(["test", str(path), "--json"]) == 0:
            report = json.loads(capsys.readouterr().out)
            wrong.append(report["n_rejected"] > 0 and report["guarantee_status"] == "proved")
    code = """
        library(shiftbh)
        wrong <- sapply(list.files(commandArgs(TRUE), "csv", full.names = TRUE), function(path) {
          result <- suppressWarnings(benjamini_yekutieli(read.csv(path)$pvalue))
          result$n_rejected > 0 && result$guarantee_status == "proved"
        })
        cat(mean(wrong))
    """
    assert len(wrong) > 130
    assert np.mean(wrong) <= ALPHA
    assert float(rpy2.output(script(code), tmp_path)) <= ALPHA


def test_few_whole_studies_are_doubted():
    rng = np.random.default_rng(2)
    drawn = (make(rng, int(studies.between(rng, 10, 50_000))) for make in studies.WHOLE * 400)
    doubted = [(bool(selection_in(each.p)), bool(selection_in_table(each.p, each.effect))) for each in drawn]
    assert np.mean(doubted, axis=0).max() <= 1 / 200


def test_no_whole_real_file_is_called_filtered(shared):
    # These two are excerpts: the top hits of a study, and the first ten genes of another.
    excerpts = ("gwas_ssf_GCST90293086", "deseq2_writecsv")
    paths = [path for path in (shared / "data/formats").iterdir() if not path.name.startswith(excerpts)]
    paths += [
        shared / "data" / name
        for name in ("height/ukb_height_chr22.fastGWA.gz", "height/pruned_z.tsv", "locus/z.tsv")
    ]
    assert [path.name for path in paths if load_sumstats(path).looks_filtered] == []


def test_no_whole_table_of_limma_deseq2_or_edger_is_called_filtered(shared, tmp_path, rpy2, script):
    code = """
        suppressMessages({ library(shiftbh); library(edgeR); library(DESeq2) })
        setwd(commandArgs(TRUE)[1])
        check <- function(table, name) {
          write.csv(as.data.frame(table), file.path(commandArgs(TRUE)[2], paste0(name, ".csv")))
          cat(suppressWarnings(benjamini_yekutieli(table))$guarantee_status, "")
        }
        read <- function(name) as.matrix(read.delim(paste0(name, ".tsv.gz"), row.names = 1))
        for (name in c("golub", "bcrabl", "bladder")) {
          design <- model.matrix(~group, read.delim(paste0(name, ".samples.tsv")))
          check(topTable(eBayes(lmFit(read(name), design)), 2, number = Inf), name)
        }
        samples <- read.delim("airway.samples.tsv", stringsAsFactors = TRUE)
        design <- model.matrix(~ cell + group, samples)
        counts <- read("airway")[seq(1, 64102, 6), ]
        check(results(DESeq(DESeqDataSetFromMatrix(counts, samples, design), quiet = TRUE)), "deseq2")
        y <- estimateDisp(calcNormFactors(DGEList(counts)), design)
        check(topTags(glmLRT(glmFit(y, design)), n = Inf), "edger")
    """
    assert rpy2.output(script(code), shared / "data/expression", tmp_path).split() == ["proved"] * 5
    assert [path.name for path in tmp_path.glob("*.csv") if load_sumstats(path).looks_filtered] == []
