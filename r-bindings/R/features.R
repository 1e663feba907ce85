# A test for each feature of a data matrix.

screen_features <- function(data, samples = NULL, ..., test = NULL, levels = NULL, covariates = NULL,
                            design = NULL, counts = FALSE, ranks = FALSE, moderated = NULL, resampling = NULL,
                            resamples = 10000, method = NULL, features_in = NULL, alpha = 0.05, seed = 0,
                            workers = NULL, progress = NULL) {
  arguments <- own_arguments()
  arguments$data <- as_grid(data)
  for (name in intersect(c("samples", "design"), names(arguments))) {
    arguments[[name]] <- as_sheet(arguments[[name]], name)
  }
  if (!is.null(levels)) arguments$levels <- as.character(levels)
  if (is.numeric(test)) arguments$test <- as.integer(test)
  result <- call_python("screen_features", arguments)
  for (name in c("rejected", "adjusted", "p", "estimate", "statistic", "familywise", "mean")) {
    if (!is.null(result[[name]])) names(result[[name]]) <- attr(result, "ids")
  }
  attr(result, "ids") <- NULL
  result
}

is_path <- function(x) {
  is.character(x) && length(x) == 1L && is.null(dim(x))
}

# The values of one of Bioconductor's objects, and what it says of its samples; or NULL for anything else.
bioconductor_parts <- function(x) {
  home <- attr(class(x), "package")
  if (isS4(x) && !is.null(home)) requireNamespace(home, quietly = TRUE)
  if (isS4(x) && methods::is(x, "SummarizedExperiment")) {
    assays <- SummarizedExperiment::assayNames(x)
    if (length(assays) > 1L) {
      message(
        "testing the assay \"", assays[1L], "\"; to test another, pass assay(data, NAME) and colData(data)"
      )
    }
    list(SummarizedExperiment::assay(x), SummarizedExperiment::colData(x))
  } else if (isS4(x) && methods::is(x, "ExpressionSet")) {
    list(Biobase::exprs(x), Biobase::pData(x))
  } else if (inherits(x, "DGEList")) {
    list(x$counts, x$samples[setdiff(names(x$samples), c("lib.size", "norm.factors"))])
  } else if (inherits(x, "EList")) {
    if (!is.null(x$weights)) warn("the weights of the EList are not used; every sample counts alike")
    list(x$E, x$targets)
  }
}

as_grid <- function(x) {
  if (is_path(x)) {
    return(path.expand(x))
  }
  if (is.data.frame(x)) {
    return(as_node(encode_table(with_row_names(x))))
  }
  parts <- bioconductor_parts(x)
  values <- if (is.null(parts)) x else parts[[1L]]
  if (length(dim(values)) != 2L) {
    abort_type("data must be a matrix, a data frame, one of Bioconductor's containers or a path")
  }
  sheet <- if (length(parts[[2L]]) > 0L) as_sheet(parts[[2L]], "the object's sample data")
  as_node(wire_build("grid", list(
    values = encode_values(values), rows = optional_vector(rownames(values)),
    columns = optional_vector(colnames(values)), sheet = encode(sheet, "sheet", FALSE),
    kind = wire_scalar(if (is.null(parts)) "matrix" else class(x)[1L])
  )))
}

encode_values <- function(x) {
  if (isS4(x) && methods::is(x, "sparseMatrix")) {
    return(encode_sparse(methods::as(x, "dMatrix")))
  }
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) {
    abort_type("data is a matrix of text; make its names the row names, and the rest numbers")
  }
  wire_build("array", list(values = wire_vector(as.double(x)), shape = wire_vector(dim(x))))
}

optional_vector <- function(x) {
  if (is.null(x)) list("null") else wire_vector(x)
}

as_sheet <- function(x, name) {
  if (is_path(x)) {
    return(path.expand(x))
  }
  if (inherits(x, "formula")) {
    abort_type(
      name, " cannot be a formula; give test= and covariates=, or design = model.matrix(formula, sheet)"
    )
  }
  is_variable <- is.atomic(x) && length(dim(x)) < 2L
  index <- if (is_variable) names(x) else rownames(x)
  frame <- if (is_variable) list(x = x) else as.data.frame(x, optional = TRUE)
  if (is.null(names(frame))) names(frame) <- seq_along(frame)
  frame <- Filter(function(column) is.atomic(column) && length(dim(column)) < 2L, frame)
  cells <- lapply(frame, function(column) if (is.numeric(column)) as.double(column) else as.character(column))
  as_node(wire_build("sheet", list(
    name = wire_scalar(name), names = wire_vector(names(frame)),
    columns = wire_list(lapply(cells, wire_vector)),
    levels = wire_list(lapply(frame, function(column) optional_vector(levels(column)))),
    index = optional_vector(if (!identical(index, as.character(seq_along(index)))) index),
    index_counts = wire_scalar(!is_variable && all(grepl("^[0-9]+$", index))),
    is_variable = wire_scalar(is_variable)
  )))
}

features_state <- function(x) {
  if (!inherits(x, "shiftbh_features")) abort_type("x must be what screen_features() returned")
  attr(x, "state")
}

most_false <- function(x, which = NULL, confidence = 0.9) {
  if (is.factor(which)) which <- as.character(which)
  # A named mask may come from a sorted table. A feature that was not tested has NA, and is in no list.
  if (is.logical(which) && !is.null(names(which))) which <- names(which)[which %in% TRUE]
  if (is.numeric(which)) which <- seq_along(x$p) %in% seq_along(x$p)[which]
  if (is.logical(which)) which <- which %in% TRUE
  arguments <- list(state = features_state(x), confidence = confidence)
  if (!is.null(which)) arguments$which <- as_node(wire_vector(which))
  call_python("most_false", arguments)
}

write_report <- function(x, folder) {
  if (is.character(folder)) folder <- path.expand(folder)
  call_python("write_features", list(state = features_state(x), folder = folder))
  invisible(file.path(folder, "report.html"))
}

print.shiftbh_features <- function(x, ...) {
  print_report(x)
}

as.data.frame.shiftbh_features <- function(x, ...) {
  shown <- c("rejected", "adjusted", "estimate", "statistic", "p", "familywise", "mean")
  columns <- lapply(unclass(x)[shown], unname)
  if (is.null(columns$adjusted)) columns$adjusted <- rep(NA_real_, length(x$p))
  as.data.frame(list2DF(c(list(id = hypothesis_names(x)), columns)), ...)
}
