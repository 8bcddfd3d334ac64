# Ordinary objects of many kinds, and R's own account of each as JSON.

have <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

vectors <- function() {
  days <- as.Date("2019-12-29") + c(0, 1, NA, 63, 400, -30000)
  noon <- as.POSIXct("2021-03-13 23:30:00", "America/New_York") + c(0, 1, NA, 86400, 2e7, -2e9)
  words <- c("b", "a", NA, "c", "a", "b")
  found <- list(
    logical = c(TRUE, FALSE, NA, TRUE, TRUE, FALSE),
    truths = rep(c(TRUE, FALSE), 3),
    integer = c(1L, -5L, NA, .Machine$integer.max, 0L, -.Machine$integer.max),
    double = c(0.125, -1e300, NA, NaN, Inf, 2^-1000),
    complex = complex(real = c(1, 2, NA, 0, -1, 8), imaginary = c(0.5, -1, NA, 0, 3, 8)),
    text = c("", "NA", NA, "a b\n\t\"c\" \\? ?'", "\u00e9\u4e2d\U0001F600", "\\101\001"),
    latin1 = `Encoding<-`(c("caf\xe9", "\x80 5", NA, "\x93x\x94", "\x85", "a"), "latin1"),
    rising = 3:8, falling = 2:-3, real_sequence = as.numeric(1:6), far_sequence = 3e9:(3e9 + 5),
    deferred = as.character(c(101L, NA, 100000L, -7L, 0L, 2000000000L)),
    deferred_sequence = as.character(99998:100003),
    deferred_double = as.character(c(0.25, NA, 1e5, NaN, -Inf, 123456.75)),
    sorted = sort(c(3, 1, 2, 9, 8, 7)), sorted_integer = sort(c(3L, 1L, 2L, 9L, 8L, 7L)),
    wrapped_text = .Internal(wrap_meta(words, 0L, 0L)),
    factor = factor(words), ordered = factor(words, c("c", "b", "a", "z"), ordered = TRUE),
    with_na_level = addNA(factor(words)), na_level_first = factor(words, c(NA, "a", "b", "c"), exclude = NULL),
    cut = cut(1:6, 3), numbered_factor = factor(c(1e5, 2, 2, NA, 3, 1e5)),
    repeated_levels = structure(c(1:3, 1:3), levels = c("a", "b", "a"), class = "factor"),
    date = days, part_days = days + 0.75, integer_date = structure(c(1:5, NA), class = "Date"),
    endless_date = structure(c(Inf, -Inf, 0, 1, NA, 1e6), class = "Date"),
    time = noon, clock = as.POSIXlt(noon),
    parsed = strptime(c("2020-02-29 23:59:58", NA, rep("1969-07-20 20:17:00", 4)), "%F %T", "UTC"),
    zoneless = .POSIXct(as.numeric(noon)), zoneless_clock = as.POSIXlt(.POSIXct(as.numeric(noon))),
    edited_clock = local({ x <- as.POSIXlt(noon); x$mday <- x$mday + 400L; x$isdst <- -1L; as.POSIXlt(as.POSIXct(x)) }),
    endless_time = .POSIXct(c(Inf, -Inf, 0, NA, 1e11, 0.5), "UTC"),
    integer_time = .POSIXct(c(1:5, NA), "Asia/Kolkata"),
    as_is = I(c(1.5, 2, 3, 4, 5, 6))
  )
  for (unit in c("secs", "mins", "hours", "days", "weeks"))
    found[[unit]] <- as.difftime(c(1, 2.5, NA, -3, 0, 40000), units = unit)
  if (have("bit64"))
    found$integer64 <- bit64::as.integer64(c("9007199254740993", "5", NA, "0", "1", "77"))
  found
}

shapes <- list(
  plain = identity,
  one = function(x) x[1],
  none = function(x) x[0],
  named = function(x) setNames(x, letters[1:6]),
  listed = function(x) list(a = x, b = list(x, NULL)),
  column = function(x) { table <- data.frame(id = 1:6); table$x <- x; table },
  rows = function(x) { table <- data.frame(id = 1:6); table$x <- x; table[c(5, 2), ] },
  matrix = function(x) `attr<-`(x, "dim", 2:3),
  labelled = function(x) `attr<-`(`attr<-`(x, "dim", 2:3), "dimnames", list(c("p", "q"), LETTERS[1:3])),
  cube = function(x) `attr<-`(x, "dim", c(1L, 2L, 3L))
)

oddments <- function() {
  cars <- datasets::mtcars
  days <- as.Date("2020-02-27") + 0:3
  found <- list(
    null = NULL, empty = list(), repeated_names = list(a = 1, a = 2), some_names = list(a = 1, 2),
    nulls = c(vector("list", 40), 1, vector("list", 20)), pairs = pairlist(a = 1, b = "x"),
    unnamed = unname(cars[1:3, 1:2]), no_rows = cars[0, ], no_columns = cars[1:2, 0],
    nothing = data.frame(), ordered_rows = datasets::iris[order(datasets::iris[[1]])[1:4], ],
    same_names = setNames(cars[1:2, 1:2], c("a", "a")),
    list_column = data.frame(a = 1:2, b = I(list(1:3, "x"))),
    matrix_column = aggregate(mpg ~ cyl, cars, function(x) c(low = min(x), high = max(x))),
    table_column = local({ x <- data.frame(a = 1:2); x$b <- data.frame(u = 3:4, v = days[1:2]); x }),
    means = tapply(cars$mpg, cars$cyl, max), one_mean = tapply(1:2, c("a", "a"), sum),
    ranges = tapply(cars$mpg, cars$cyl, range), crossed = tapply(cars$mpg, cars[c("cyl", "am")], max),
    counts = table(cars$cyl), with_na = table(c("a", NA), useNA = "ifany"), by_day = table(days),
    two_way = table(cyl = cars$cyl, am = cars$am), three_way = xtabs(~ cyl + am + vs, cars),
    grouped = by(cars$mpg, cars$am, max), summary = summary(c(1, 2, 4, 5)),
    list_matrix = sapply(c(a = 1, b = 2), function(i) list(x = i, y = "z")),
    monthly = ts(1:3, c(1999, 12), frequency = 12), far = ts(1:3, 18262, frequency = 12),
    last_years = ts(1:9, c(9999, 3), frequency = 4), early = ts(1:3, 1, frequency = 12),
    daily = ts(cbind(a = 1:3, b = 4:6), 2000, frequency = 365),
    model = lm(dist ~ speed, head(datasets::cars, 4)), test = t.test(c(1, 2, 4)),
    tree = as.dendrogram(hclust(dist(c(1, 2, 4, 8)))), version = packageVersion("base"),
    code = list(sum, mean, quote(x), y ~ x, expression(1, a), globalenv(), as.raw(1:3), 7),
    s4_vector = methods::setClass("Metres", contains = "numeric", where = new.env())(c(1, 2)),
    s4 = list(methods::setClass("Box", methods::representation(x = "list"), where = new.env())(), 1),
    reference = list(methods::setRefClass("Cell", list(x = "numeric"), where = new.env(parent = globalenv()))$new(x = 1), 2),
    loop = local({ e <- new.env(parent = emptyenv()); e$self <- e; e$day <- days; list(e, e, days) }),
    pointer = list(methods::new("externalptr"), getNamespace("stats"), 3)
  )
  # R takes the last three for UTC.
  for (zone in c("GMT+1", "UTC-3", "EST5", "Etc/GMT+5", "EST5EDT", "<+0545>-5:45", "IST-5:30",
                 "Australia/Lord_Howe", "GMT", "PST", "CEST", "Mars/Olympus"))
    found[[paste("zone", zone)]] <- .POSIXct(c(1577921400, 1593646200), zone)
  if (have("xts")) {
    indexes <- list(
      date = days, time = as.POSIXct("2020-01-01 23:00", "Asia/Tokyo") + 0:3 * 1800,
      month = zoo::as.yearmon(2019 + 10:13 / 12), quarter = zoo::as.yearqtr(2019 + 2:5 / 4)
    )
    for (name in names(indexes)) {
      found[[paste("zoo", name)]] <- zoo::zoo(c(1.5, NA, 3, 4), indexes[[name]])
      found[[paste("zoo table", name)]] <- zoo::zoo(cbind(a = 1:4, b = 5:8), indexes[[name]])
      found[[paste("xts", name)]] <- xts::xts(cbind(a = 1:4, b = 5:8), indexes[[name]])
    }
    found$zoo_numbers <- zoo::zoo(1:3, c(0.5, 2, 7))
    found$zoo_one <- zoo::zoo(5, days[1])
    found$zoo_regular <- zoo::zooreg(1:3, start = 2000, frequency = 12)
    found$xts_unnamed <- xts::xts(1:4, days)
  }
  if (have("tibble"))
    found$tibble <- tibble::tibble(a = 1:2, b = list(1:2, NULL), c = tibble::tibble(d = days[1:2]))
  if (have("data.table"))
    found$data_table <- data.table::data.table(a = 2:1, d = data.table::as.IDate(days[1:2]), key = "a")
  if (have("R6")) found$r6 <- list(R6::R6Class("Thing", list(f = function() 1))$new(), 1)
  found
}

generated <- function() {
  found <- oddments()
  values <- vectors()
  for (kind in names(values)) for (shape in names(shapes)) {
    if (is.list(unclass(values[[kind]])) && shape %in% c("matrix", "labelled", "cube")) next
    found[[paste(kind, shape)]] <- shapes[[shape]](vectors()[[kind]])
  }
  found
}

shipped <- function() {
  names <- ls("package:datasets")
  setNames(lapply(names, getExportedValue, ns = "datasets"), names)
}

# R's account ---------------------------------------------------------------------------------

json_text <- function(x) vapply(enc2utf8(as.character(x)), USE.NAMES = FALSE, "", FUN = function(s) {
  if (is.na(s)) "null" else sprintf('"%s"', paste(charToRaw(s), collapse = ""))
})
json_array <- function(x) sprintf("[%s]", paste(x, collapse = ","))
json_object <- function(...) {
  fields <- c(...)
  sprintf("{%s}", paste(sprintf('"%s":%s', names(fields), fields), collapse = ","))
}

cells <- function(x) {
  if (inherits(x, "zoo")) x <- zoo::coredata(x)
  if (!inherits(x, "POSIXlt")) attr(x, "dimnames") <- attr(x, "dim") <- NULL
  timed <- inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr"))
  kind <- if (timed) "time" else if (inherits(x, "difftime")) "duration" else
    if (inherits(x, "integer64")) "integer" else if (is.factor(x)) "character" else typeof(x)
  text <- if (inherits(x, "yearmon")) format(x, "%Y-%m") else
    if (inherits(x, "yearqtr")) format(x, "%YQ%q") else
    if (inherits(x, "Date")) format(structure(floor(unclass(x)), class = "Date"), "%Y-%m-%d 00:00:00") else
    if (timed) format(x, "%Y-%m-%d %H:%M:%S") else
    if (kind == "duration") sprintf("%a", as.numeric(x, units = "secs")) else
    if (kind == "double") sprintf("%a", unclass(x)) else
    if (kind == "complex") sprintf("%a %a", Re(x), Im(x)) else
    if (kind == "logical") as.character(as.integer(x)) else as.character(x)
  text[if (timed) !is.finite(as.numeric(x)) else is.na(x)] <- NA
  json_object(kind = sprintf('"%s"', kind), cells = json_array(json_text(text)))
}

contents <- function(x) {
  if (is.atomic(x) || inherits(x, "POSIXlt")) return(cells(x))
  json_object(items = json_array(vapply(as.list(unclass(x)), account, "")))
}

flatten <- function(x) {
  columns <- list()
  for (i in seq_along(x)) {
    part <- unclass(x)[[i]]
    name <- if (is.null(names(x))) i - 1 else names(x)[i]
    if (is.matrix(part)) part <- as.data.frame(unclass(part))
    columns <- c(columns, if (is.data.frame(part)) {
      part <- flatten(part)
      setNames(part, paste0(name, ".", names(part)))
    } else setNames(list(part), name))
  }
  columns
}

account <- function(x) {
  if (is.null(x) || is.raw(x) || !(typeof(x) %in% c("list", "pairlist") || is.atomic(x))) return("null")
  labels <- function(x) if (length(x)) cells(x) else "null"
  if (is.data.frame(x)) {
    columns <- flatten(x)
    rows <- attr(x, "row.names")
    return(json_object(
      columns = json_array(vapply(columns, contents, "")), dim = json_array(c(nrow(x), length(columns))),
      axes = json_array(c(labels(if (!identical(rows, seq_len(nrow(x)))) rows), labels(names(columns))))
    ))
  }
  size <- if (inherits(x, "POSIXlt")) length(x) else length(unclass(x))
  dim <- if (is.null(attr(x, "dim"))) size else attr(x, "dim")
  axes <- if (length(dim) == 1) list(names(x)) else attr(x, "dimnames")
  if (inherits(x, "zoo")) axes <- c(list(zoo::index(x)), if (is.matrix(x)) list(colnames(x)))
  if (is.ts(x)) axes <- c(list(NULL), if (is.matrix(x)) list(colnames(x)))
  json_object(
    contents = contents(x), dim = json_array(dim), axes = json_array(vapply(axes, labels, "")),
    times = if (is.ts(x)) json_array(sprintf("%.17g", time(x)))
  )
}

# Saves first, since looking at a compact vector expands it.
save_with_account <- function(objects, folder, forms) {
  zone <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(zone)) Sys.unsetenv("TZ") else Sys.setenv(TZ = zone))
  Sys.setenv(TZ = "UTC")
  objects <- objects()
  space <- list2env(objects)
  for (i in seq_along(forms))
    do.call(save, c(list(list = names(objects), envir = space, file = file.path(folder, i)), forms[[i]]))
  accounts <- sprintf("[%s,%s]", json_text(names(objects)), vapply(objects, account, ""))
  writeLines(json_array(accounts), file.path(folder, "account.json"))
}
