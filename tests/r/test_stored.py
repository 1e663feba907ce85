"""What saveRDS stored with earlier versions still opens and works."""

from pathlib import Path

from tests.stored import later_objects
from tests.stored.added_objects import FOLDER, IN_R

STORED = Path(__file__).parents[1] / "stored/format1/objects.rds"
CHECKS = """
library(shiftbh)
old <- readRDS(commandArgs(TRUE))
stopifnot(all.equal(lapply(old$structures, conditional_variances), old$tau))
stopifnot(identical(dbh(old$z, old$structures[[1]], seed = 1)$rejected, old$results[[3]]$rejected))
pdf(NULL)
for (k in seq_along(old$results)) {
  result <- old$results[[k]]
  stopifnot(identical(as.data.frame(result)[names(old$frames[[k]])], old$frames[[k]]))
  stopifnot(identical(summary(result)$discoveries$position, old$summaries[[k]]$discoveries$position))
  stopifnot(identical(generics::tidy(result)$p.value, as.data.frame(result)$p))
  stopifnot(identical(as.data.frame(old$summaries[[k]]), old$summaries[[k]]$discoveries))
  print(result)
  print(old$summaries[[k]])
  plot(result)
}
stopifnot(all.equal(as.data.frame(old$results[[2]])$p, unname(2 * pt(-abs(old$z), 30))))
stopifnot(all.equal(lapply(old$structures, function(corr) 1 / diag(solve(as.matrix(corr)))), old$tau))
for (item in c(old$structures, old[c("bounds", "screen")])) print(item)
stopifnot(nrow(as.data.frame(old$screen)) == 60, as.data.frame(old$bounds)$n_tested == 6)
"""


def test_saved_objects_work(rpy2, script):
    printed = rpy2.output(script(CHECKS), STORED)
    assert printed.count("dbh: 3 of 5 hypotheses rejected") == 2
    assert "Discoveries, strongest first: a, b, e" in printed
    assert "21 variants in 3 loci" in printed


def test_the_kinds_of_object_that_came_later_work(rpy2, script):
    checks = f"""
    library(shiftbh)
    setwd(commandArgs(TRUE)[1])
    old <- readRDS(commandArgs(TRUE)[2])
    new <- {IN_R}
    old$tested <- dbh(old$estimates)
    new$tested <- dbh(new$estimates)
    for (name in names(new)) {{
      print(old[[name]])
      stored <- as.data.frame(old[[name]])
      stopifnot(nrow(stored) > 0, all.equal(stored, as.data.frame(new[[name]])[names(stored)]))
    }}
    """
    assert "2 loci at alpha = 0.05" in rpy2.output(script(checks), STORED.parent, FOLDER / "objects.rds")


def test_features_weights_and_distinct_loci_work(rpy2, script, tmp_path):
    checks = f"""
    library(shiftbh)
    setwd(commandArgs(TRUE)[1])
    old <- readRDS(commandArgs(TRUE)[2])
    new <- {later_objects.IN_R}
    for (name in names(new)) {{
      print(old[[name]])
      stored <- as.data.frame(old[[name]])
      stopifnot(nrow(stored) > 0, all.equal(stored, as.data.frame(new[[name]])[names(stored)]))
    }}
    stopifnot(cbsbh_t(old$estimates)$n_rejected == 2, all.equal(confint(old$result), confint(new$result)))
    stopifnot(most_false(old$features) == most_false(new$features))
    write_report(old$features, commandArgs(TRUE)[3])
    """
    rpy2.output(script(checks), STORED.parent, later_objects.FOLDER / "objects.rds", tmp_path / "report")
    assert "of 40 features" in (tmp_path / "report/report.html").read_text()
