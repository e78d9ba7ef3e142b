// Package accountcheck has only tests. They hold the loop and the ledger to a second, naive account, and the
// ways of running a portfolio to each other, on random markets and under random mixes of every setting.
package accountcheck
