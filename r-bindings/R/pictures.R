# The figures of a genome and of a data matrix. Python chooses the marks, and R draws them.

plot.shiftbh_screen <- function(x, type = c("manhattan", "qq", "locus"), n = 1L, ...) {
  type <- match.arg(type)
  table <- function(frame, names) {
    frame <- frame[intersect(names, names(frame))]
    columns <- lapply(frame, function(column) if (is.numeric(column)) as.double(column) else column)
    as_node(encode_table(columns))
  }
  keys <- c("alpha", "method", "n_tested", "n_rejected", "threshold", "weighted", "unit", "guarantee_status")
  summary <- c(x$summary[intersect(keys, names(x$summary))], list(
    lambda_gc = x$summary$lambda_gc, input = x$summary$input["looks_filtered"],
    options = x$summary$options["window_kb"]
  ))
  arguments <- list(
    variants = table(x$variants, c("chrom", "pos", "neg_log10_p", "tested", "locus", "trait")),
    loci = table(
      x$loci, c("locus", "lead_id", "chrom", "pos", "neg_log10_p", "trait", "nearest_gene", "gene_distance")
    ),
    summary = summary, kind = type, n = n, size = 72 * graphics::par("pin")
  )
  if (!is.null(attr(x, "genes"))) arguments$genes <- as_node(encode_table(attr(x, "genes")))
  draw_picture(call_python("genome_picture", arguments), ...)
  invisible(x)
}

plot.shiftbh_features <- function(x, ...) {
  arguments <- list(state = features_state(x), size = 72 * graphics::par("pin"))
  draw_picture(call_python("volcano_picture", arguments), ...)
  invisible(x)
}

symbols <- c(dot = 16L, diamond = 18L, ring = 1L, square = 15L, triangle = 17L, wedge = 25L, cross = 4L)

# R's pdf() device has only Latin-1.
in_latin <- function(text) {
  codes <- c(0x3b1, 0x3bb, 0x2212, 0x2192, 0x2190, 0x207b, 0x2080:0x2082)
  words <- c("alpha", "lambda ", "-", " >", "< ", "^-", 0:2)
  for (k in seq_along(codes)) text <- gsub(intToUtf8(codes[k]), words[k], text, fixed = TRUE)
  chartr(intToUtf8(c(0x2070, 0xb9, 0xb2, 0xb3, 0x2074:0x2079)), "0123456789", text)
}

draw_picture <- function(picture, main = in_latin(picture$title), xlab = in_latin(picture$x_label),
                         ylab = expression(-log[10] ~ p), ...) {
  graphics::plot(
    picture$x_range, picture$y_range,
    type = "n", axes = FALSE, xaxs = "i", yaxs = "i", xlab = xlab, ylab = ylab, ...
  )
  graphics::title(main, line = 2.8, cex.main = 1)
  graphics::axis(1L, picture$x_ticks$at, in_latin(picture$x_ticks$text), cex.axis = 0.8, gap.axis = 0.1)
  graphics::axis(2L, picture$y_ticks$at, picture$y_ticks$text, las = 1L, cex.axis = 0.8)
  graphics::box(bty = "l")
  if (!is.null(picture$bend)) {
    graphics::text(picture$x_range[1L], picture$bend, "//", srt = 100, xpd = NA)
    graphics::mtext(paste("logarithmic above", picture$bend), 2L, line = 2, cex = 0.7)
  }
  if (!is.null(band <- picture$band)) {
    graphics::polygon(c(band$x, rev(band$x)), c(band$low, rev(band$high)), col = "grey88", border = NA)
    graphics::lines(band$x, picture$diagonal)
  }
  for (layer in picture$points) {
    graphics::points(
      layer$x, layer$y,
      pch = symbols[[layer$marker]], col = layer$colour, cex = layer$size / 4.5
    )
  }
  levels <- picture$levels
  if (!is.null(levels)) graphics::abline(h = levels$y, col = levels$colour, lty = 1 + levels$is_dashed)
  draw_names(picture)
  draw_legend(Filter(function(layer) !is.null(layer$name), picture$points), levels)
}

draw_names <- function(picture) {
  if (!is.null(genes <- picture$genes)) {
    graphics::segments(genes$start, genes$y, genes$end, lwd = 3, col = "#27496d", lend = "butt")
    graphics::text(genes$text_x, genes$y, in_latin(genes$text), pos = 3L, offset = 0.2, cex = 0.65, font = 3L)
  }
  if (!is.null(labels <- picture$labels)) {
    at <- picture$labels_at
    x <- at$x + graphics::xinch(labels$dx / 72)
    y <- at$y + graphics::yinch(labels$dy / 72)
    far <- labels$is_far > 0
    graphics::segments(
      at$x[far], at$y[far], (0.3 * at$x + 0.7 * x)[far], (0.3 * at$y + 0.7 * y)[far],
      col = "grey50"
    )
    graphics::text(x, y, labels$text, cex = 0.7, xpd = NA)
  }
}

draw_legend <- function(layers, levels) {
  field <- function(name) vapply(layers, function(layer) layer[[name]], "", USE.NAMES = FALSE)
  names <- c(field("name"), levels$name)
  if (length(names) > 0L) {
    graphics::legend(
      "bottom",
      legend = in_latin(names), col = c(field("colour"), levels$colour), ncol = 3L, inset = 1, xpd = NA,
      pch = c(symbols[field("marker")], rep(NA, NROW(levels))),
      lty = c(rep(NA, length(layers)), 1 + levels$is_dashed), bty = "n", cex = 0.7
    )
  }
}
