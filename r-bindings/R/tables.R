# Tables of results, which go wherever p-values do. Python finds their columns as it does in a file.

# A data frame, if this holds a table of tests; otherwise NULL.
results_table <- function(x) {
  if (inherits(x, c("TopTags", "DGELRT", "DGEExact"))) {
    return(x$table)
  }
  if (isS4(x) && any(class(x) %in% c("DESeqResults", "DFrame", "DataFrame"))) {
    requireNamespace(attr(class(x), "package"), quietly = TRUE)
    return(as_plain_frame(x))
  }
  # One column, or one row of numbers, is a vector.
  is_table <- is.data.frame(x) && !is_fit(x) && ncol(x) > 1L
  if (is_table && (nrow(x) != 1L || !all(vapply(x, is.numeric, NA)))) x
}

as_plain_frame <- function(x) {
  frame <- list2DF(Filter(is.atomic, x@listData))
  if (is.null(x@rownames)) frame else list2DF(c(list(row_names = x@rownames), frame))
}

# Row names that are more than row numbers become the first column.
with_row_names <- function(x) {
  if (!is.character(attr(x, "row.names"))) {
    return(x)
  }
  list2DF(c(list(row_names = rownames(x)), x))
}

with_tables <- function(arguments) {
  if (!is.null(arguments[["axis"]])) {
    return(arguments)
  }
  for (name in intersect(c("p", "z"), names(arguments))) {
    table <- results_table(arguments[[name]])
    if (!is.null(table)) arguments[[name]] <- as_node(encode_table(with_row_names(table)))
  }
  arguments
}

table_labels <- function(node) {
  suppressWarnings(call_python("table_labels", list(table = node)))
}
