// Package livecheck has only tests. They run the real feed, session and monitor, on a fake clock, in seeded
// worlds that know the true prices, corporate actions and positions. A venue reports those through random
// faults, in each dialect, while the bot is killed, stopped and started again.
package livecheck
