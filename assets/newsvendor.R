# A simulator for monro: the cost of a newsvendor's order. A paper costs 1 and sells for 4.
# Demand is exponential with mean 10, so the best order is 10 ln 4 = 13.86.
#
#     monro solve --command 'Rscript assets/newsvendor.R' --bounds order=0:50

input <- file("stdin", "r")
cat("values\n")  # The first line says what each answer holds.
flush(stdout())
while (length(count <- readLines(input, 1)) > 0) {
  for (request in strsplit(readLines(input, as.integer(count)), " ")) {
    set.seed(as.integer(request[1]))  # All randomness comes from the request's seed.
    order <- as.numeric(request[2])
    cat(sprintf("%.17g\n", order - 4 * min(order, rexp(1, rate = 1 / 10))))
  }
  flush(stdout())
}
