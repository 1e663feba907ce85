# Turns what users pass into nodes of a message. Python checks the values; R checks only its own types.

# R cannot tell a number from a vector of length 1. In these arguments it is a vector.
vector_arguments <- c(
  "p", "z", "x", "u", "mean", "constants", "nulls", "first_row", "loadings", "bands", "ids", "effect_alleles",
  "values", "terms", "neg_log10_p", "pos", "chrom", "weights", "trait"
)
# In these, a factor stands for its labels.
text_arguments <- c(
  "nulls", "ids", "effect_alleles", "keep", "method", "methods", "shift", "terms", "chrom", "alternative",
  "trait"
)
# In these, rows and columns are the same variables.
square_arguments <- c("corr", "cov", "assumed_corr", "blocks")
table_arguments <- c("sumstats", "prior", "known", "path")

encode_arguments <- function(arguments) {
  # Python needs a vector's names only to match them with other labels, and millions of names are slow.
  keep_names <- sum(vapply(arguments, may_have_labels, NA)) > 1L
  Map(encode, arguments, names(arguments), keep_names)
}

may_have_labels <- function(x) {
  if (inherits(x, "shiftbh_corr")) {
    return(!is.null(attr(x, "labels")))
  }
  is.list(x) || !is.null(names(x)) || !is.null(dimnames(x))
}

# An argument that is already encoded.
as_node <- function(node) {
  structure(list(node = node), class = "shiftbh_node")
}

encode <- function(x, name, keep_names) {
  if (is.null(x)) {
    list("null")
  } else if (inherits(x, "shiftbh_node")) {
    x$node
  } else if (inherits(x, "shiftbh_corr")) {
    fields <- wire_record(encode_fields(unclass(x)))
    wire_build("structure", list(name = wire_scalar(structure_name(x)), arguments = fields))
  } else if (inherits(x, c("shiftbh_fit", "shiftbh_estimates"))) {
    encode_fit(x)
  } else if (name == "contrasts") {
    encode_contrasts(x)
  } else {
    encode_data(x, name, keep_names)
  }
}

encode_data <- function(x, name, keep_names) {
  if (is.data.frame(x)) {
    if (name %in% table_arguments) {
      encode_table(if (name == "path") with_row_names(x) else x)
    } else {
      encode(frame_as_matrix(x, name), name, keep_names)
    }
  } else if (isS4(x) && methods::is(x, "Matrix")) {
    encode_matrix_class(x, name, keep_names)
  } else if (length(dim(x)) == 3L && name %in% square_arguments) {
    # R stacks matrices along an array's last dimension.
    encode_list(asplit(x, 3L), name)
  } else if (is.list(x) && !is.object(x)) {
    encode_list(x, name)
  } else {
    encode_atomic(x, name, keep_names)
  }
}

encode_fields <- function(fields) {
  Map(encode, fields, names(fields), TRUE)
}

encode_list <- function(x, name) {
  if (name %in% vector_arguments) {
    abort_type(name, " must be a vector, not a list; unlist() makes one")
  }
  # Blocks go by position, whatever their names. Elsewhere an empty list is an empty set of options.
  if (name %in% square_arguments || (is.null(names(x)) && length(x) > 0L)) {
    return(wire_list(lapply(x, encode, name, TRUE)))
  }
  if (!all(nzchar(names(x))) || anyDuplicated(names(x))) {
    abort("every element of ", name, " needs a name of its own")
  }
  wire_record(encode_fields(x))
}

encode_atomic <- function(x, name, keep_names) {
  values <- plain_values(x, name)
  if (length(dim(x)) > 1L) {
    if (is.character(values)) abort_type(name, " cannot be a matrix of text")
    array <- wire_build("array", list(values = wire_vector(values), shape = wire_vector(dim(x))))
    from_panel <- is.data.frame(attr(x, "variants", exact = TRUE))
    return(with_labels(array, matrix_labels(x, name), if (from_panel) "panel" else "labelled"))
  }
  if (length(x) == 1L && !name %in% vector_arguments) {
    return(wire_scalar(values))
  }
  is_matched <- keep_names && (name %in% c("chrom", "trait") || !(is.character(values) || name == "terms"))
  with_labels(wire_vector(values), if (is_matched) names(x))
}

plain_values <- function(x, name) {
  if (is.factor(x)) {
    return(factor_labels(x, name))
  }
  if (!any(is.numeric(x), is.logical(x), is.character(x))) {
    abort_type(name, " cannot be an object of class \"", class(x)[1L], "\"; see its help page")
  }
  if (is.logical(x) && anyNA(x)) {
    return(missing_numbers(x, name))
  }
  # A class such as integer64 may store its numbers in a way of its own.
  if (is.object(x) && is.double(x)) as.double(x) else unclass(x)
}

factor_labels <- function(x, name) {
  if (!name %in% text_arguments) {
    abort_type(name, " must be numeric, not a factor; as.numeric(as.character(", name, ")) gives its values")
  }
  as.character(x)
}

# A bare NA is logical, though it stands for a missing number.
missing_numbers <- function(x, name) {
  if (name == "nulls") {
    abort("nulls has NA at position ", which(is.na(x))[1L], "; mark each hypothesis TRUE or FALSE")
  }
  if (!all(is.na(x))) {
    abort_type(name, " must hold real numbers, not logical values")
  }
  as.double(x)
}

frame_as_matrix <- function(x, name) {
  usable <- vapply(x, function(column) is.numeric(column) || all(is.na(column)), NA)
  if (!all(usable)) {
    column <- names(x)[!usable][1L]
    abort_type(name, " must hold numbers, but its column \"", column, "\" does not; leave it out")
  }
  as.matrix(x)
}

encode_table <- function(x) {
  columns <- lapply(x, function(column) {
    wire_vector(if (is.numeric(column)) plain_values(column, "sumstats") else as.character(column))
  })
  wire_build("table", list(names = wire_vector(names(x)), columns = wire_list(columns)))
}

encode_matrix_class <- function(x, name, keep_names) {
  if (!methods::is(x, "sparseMatrix") || !name %in% square_arguments) {
    return(encode(as.matrix(x), name, keep_names))
  }
  if (!methods::is(x, "dMatrix")) {
    abort_type(name, " must hold real numbers, not logical values")
  }
  with_labels(encode_sparse(x), matrix_labels(x, name))
}

encode_sparse <- function(x) {
  # This spells out the other triangle of a symmetric matrix, and a unit diagonal that is only implied.
  general <- methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix")
  slots <- list(values = general@x, rows = general@i, starts = general@p, shape = general@Dim)
  wire_build("sparse", lapply(slots, wire_vector))
}

with_labels <- function(values, labels, maker = "labelled") {
  if (is.null(labels)) {
    return(values)
  }
  labels[is.na(labels)] <- "<NA>"
  wire_build(maker, list(values = values, labels = wire_vector(labels)))
}
