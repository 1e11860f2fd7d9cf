# R's side of benchmarks/peers.py: prints the CPU seconds and the result of one piece of work.
words <- commandArgs(trailingOnly = TRUE)
package <- words[1]
suppressMessages(library(package, character.only = TRUE))
data <- as.matrix(read.csv(words[3]))

# An APARCH with a power of 2 is a GJR.
gjr <- function(returns, shocks = "norm") {
  fit <- fGarch::garchFit(~ aparch(1, 1), returns,
    delta = 2, include.delta = FALSE, include.mean = FALSE, cond.dist = shocks, trace = FALSE
  )
  fit@fit$coef[["beta1"]]
}

work <- switch(words[2],
  gjr = function() gjr(data[, 1]),
  gjr_t = function() gjr(data[, 1], "std"),
  quantiles = function() {
    design <- cbind(1, data[, -1])
    for (n in 60:nrow(data)) fit <- quantreg::rq.fit.br(design[1:n, ], data[1:n, 1], 0.2)
    fit$coefficients[[2]]
  }
)
result <- work()
seconds <- replicate(3, sum(system.time(work())[1:2]))
cat(min(seconds), result, "\n")
