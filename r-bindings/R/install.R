# Sets up the Python side from R alone, in an environment of its own.

install_shiftbh <- function(source = NULL, python = NULL) {
  requirement <- as_requirement(source)
  if (!requireNamespace("reticulate", quietly = TRUE)) utils::install.packages("reticulate")
  python <- if (is.null(python)) find_python() else path.expand(python)
  folder <- own_environment()
  message("Installing shiftbh's Python package into ", folder, ". Compiling it takes a few minutes.")
  run_python(
    python, c("-m", "venv", folder),
    "could not make a virtual environment; on Debian or Ubuntu, install python3-venv"
  )
  # A newer commit may have the same version, which pip would leave alone.
  run_python(own_python(), c("-m", "pip", "uninstall", "--yes", "shiftbh"), "pip does not run")
  run_python(
    own_python(), c("-m", "pip", "install", "--quiet", requirement),
    "pip could not install the package; it needs git, a C compiler and Python's headers (python3-dev)"
  )
  print_version <- c("-c", "import shiftbh; print(shiftbh.__version__)")
  version <- run_python(own_python(), print_version, "the package does not load")
  if (!identical(version, unname(getNamespaceVersion(topenv())))) {
    abort(
      "that source has version ", version, ", but the R package is ", getNamespaceVersion(topenv()),
      "; install both from the same source"
    )
  }
  is_started <- isNamespaceLoaded("reticulate") && reticulate::py_available()
  message("Done. ", if (is_started) "Restart R, which has already started a Python." else "shiftbh is ready.")
  invisible(own_python())
}

own_environment <- function() {
  file.path(tools::R_user_dir("shiftbh", "data"), paste0("python-", getNamespaceVersion(topenv())))
}

own_python <- function() {
  file.path(own_environment(), if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# What pip is told. remotes records where the R package came from, and its commit.
as_requirement <- function(source) {
  origin <- utils::packageDescription("shiftbh")
  if (is.null(source)) source <- origin$RemoteUrl
  if (!is.character(source) || length(source) != 1L || is.na(source) || startsWith(source, "-")) {
    abort_type("source must be the git URL of shiftbh, or the path of its wheel or its folder")
  }
  if (file.exists(source)) {
    return(normalizePath(source))
  }
  git_requirement(source, if (identical(source, origin$RemoteUrl)) origin$RemoteSha)
}

git_requirement <- function(source, commit) {
  url <- sub("^([^@/:]+@[^:/]+):", "ssh://\\1/", sub("^git[+]", "", source))
  paste(c(paste0("git+", url), commit), collapse = "@")
}

find_python <- function() {
  for (python in Filter(nzchar, Sys.which(c("python3", "python", paste0("python3.", 14:11))))) {
    check <- shQuote("import sys; sys.exit(sys.version_info < (3, 11))")
    if (system2(python, c("-c", check), stdout = FALSE, stderr = FALSE) == 0L) {
      return(python)
    }
  }
  abort(
    "shiftbh needs Python 3.11 or later, and none is on the PATH; install one, as with ",
    "reticulate::install_python(), and pass its path as python=",
    class = "shiftbh_python_error"
  )
}

run_python <- function(python, arguments, failure) {
  output <- suppressWarnings(
    system2(python, shQuote(arguments), stdout = TRUE, stderr = TRUE, env = without_system_libraries())
  )
  if (!is.null(attr(output, "status"))) {
    abort(failure, ":\n", paste(utils::tail(output, 20L), collapse = "\n"), class = "shiftbh_python_error")
  }
  utils::tail(output, 1L)
}

# R puts the system's folders first, so a Python from pyenv or conda would load the system's libpython.
without_system_libraries <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1L]]
  if (length(folders) == 0L || .Platform$OS.type == "windows") {
    return(character())
  }
  paste0("LD_LIBRARY_PATH=", shQuote(paste(folders[!grepl("^(/usr)?/lib", folders)], collapse = ":")))
}
