\name{install_shiftbh}
\alias{install_shiftbh}
\title{Set Up the Python Side}
\description{
The computing is done by the Python package of the same name. This installs it into a virtual environment of
its own, under \code{tools::R_user_dir("shiftbh")}, and installs \pkg{reticulate} if that is missing. It needs
Python 3.11 or later with its headers, git and a C compiler. Run it again after you upgrade the R package.
}
\usage{
install_shiftbh(source = NULL, python = NULL)
}
\arguments{
\item{source}{The git URL of shiftbh, or the path of its wheel or its folder. By default, the URL from which
\pkg{remotes} installed this package.}
\item{python}{The Python to build the environment with. By default, the first on the PATH that is new enough.}
}
\value{The path of the environment's Python, invisibly. Deleting that environment undoes the installation.}
\examples{
\dontrun{
remotes::install_git(url, subdir = "r-bindings")
shiftbh::install_shiftbh(url)
}
}
