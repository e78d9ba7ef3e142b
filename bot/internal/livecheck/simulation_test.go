package livecheck

import (
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/store"
)

const (
	// lookEvery is the longest that the simulation leaves a running bot, or a standing alarm, alone.
	lookEvery = time.Minute

	// restartAfter is how long a service manager waits after a failure, as in the guide to operations.
	restartAfter = time.Minute

	// stopPatience is how long a clean stop may take: 20 s for the orders, and 5 s for the webhook.
	stopPatience = 30 * time.Second
)

// A simulation runs the bot through a scenario, on the fake clock of a bubble. One goroutine steers it, and
// acts only at instants at which every other is at rest.
type simulation struct {
	*scenario
	t        *testing.T
	exchange *exchange
	account  *account
	chat     chat
	journal  journal

	place     alarm.Place // which is another after each kill
	process   *process    // nil while the bot is down
	killed    []*process  // which may still be winding down, unseen
	notBefore time.Time   // the next start
	liftHalt  bool        // at the next start

	// These carry word from the bot's goroutines.
	woken     chan struct{}
	killAsked atomic.Bool
	mutex     sync.Mutex
	committed []committed

	episode  *episode
	records  []alarm.Record // the alarms that the bot has announced, as of the last news
	auditor  *auditor
	operator *operator
	coverage coverage
}

// committed is a round, and when it was.
type committed struct {
	*store.Round
	at time.Time
}

func simulate(t *testing.T, s *scenario) (violations []violation, covered coverage) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(s.start()))
		sim := &simulation{scenario: s, t: t, woken: make(chan struct{}, 1)}
		sim.place = alarm.Place{Dir: t.TempDir(), Name: sessionName}
		sim.account = newAccount(&s.world, sim.noteOrder)
		sim.exchange = newExchange(&s.world, sim.account)
		sim.auditor = newAuditor(sim)
		sim.operator = newOperator(sim)
		sim.run()
		violations = sim.auditor.violations
		covered = sim.coverage
	})
	return violations, covered
}

func (s *simulation) run() {
	for i := range s.episodes {
		s.episode = &s.episodes[i]
		s.playEpisode()
		s.auditor.reckon()
		if s.auditor.booksAreLost() {
			break
		}
		if last := s.auditor.last; last != nil && last.Halted && i < len(s.episodes)-1 {
			s.stop()
			s.liftHalt = true
		}
	}
	s.stop()
	s.auditor.verify()
	for _, p := range s.killed {
		<-p.exited
	}
	s.coverage.span = time.Since(s.start())
	// A bubble must end empty, and the timeouts of the last requests have yet to run out.
	time.Sleep(time.Minute)
}

func (s *simulation) playEpisode() {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for time.Now().Before(s.episode.to) {
		hasNews := false
		select {
		case <-timer.C:
		case <-s.woken:
			hasNews = true
		}
		synctest.Wait()
		if hasNews {
			s.takeNews()
		}
		s.auditor.watch()
		s.supervise()
		s.operator.attend()
		timer.Reset(time.Until(s.nextLook()))
	}
}

func (s *simulation) nextLook() time.Time {
	now := time.Now()
	next := firstAfter(now, s.episode.to, s.notBefore, s.auditor.nextDue())
	for _, d := range s.downtimes {
		next = firstAfter(now, next, d.from, d.to)
	}
	if s.process != nil {
		return earlier(next, now.Add(lookEvery))
	}
	return earlier(next, s.operator.nextDue())
}

func (s *simulation) wake() {
	select {
	case s.woken <- struct{}{}:
	default:
	}
}

func (s *simulation) noteRound(round *store.Round) {
	s.journal.printf("%s", s.describeRound(round))
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.committed = append(s.committed, committed{round, time.Now()})
	s.wake()
}

func (s *simulation) noteOrder() {
	now := time.Now()
	if s.fault(killedAtAnOrder, nil, now) != nil {
		s.killAsked.Store(true)
		s.wake()
	}
}

// takeNews has the rounds and the alarms since the last call audited.
func (s *simulation) takeNews() {
	s.mutex.Lock()
	rounds := s.committed
	s.committed = nil
	s.mutex.Unlock()
	for _, round := range rounds {
		s.coverage.rounds++
		s.auditor.audit(round)
	}
	s.records = s.place.Load()
	s.auditor.auditAlarms()
}

// supervise starts, stops and kills the bot as the scenario says, and restarts it after a failure.
func (s *simulation) supervise() {
	now := time.Now()
	down := s.downAt(now)
	killAsked := s.killAsked.Swap(false)
	switch {
	case s.process == nil:
	case s.process.hasExited():
		s.journal.printf("the bot has exited: %v", s.process.err)
		s.auditor.auditExit(s.process.err)
		s.release()
		s.notBefore = now.Add(restartAfter)
	case down != nil && down.killed:
		s.kill()
	case killAsked:
		s.kill()
		s.notBefore = now.Add(restartAfter / 4)
	case down != nil:
		s.stop()
	}
	if now = time.Now(); s.process == nil && s.downAt(now) == nil && !now.Before(s.notBefore) {
		s.journal.printf("the bot is started")
		s.process = s.startProcess(s.liftHalt)
		s.liftHalt = false
	}
}

// kill cuts the process off from the world, and leaves the next one a copy of its folder as it is now.
func (s *simulation) kill() {
	s.journal.printf("the bot is killed")
	s.coverage.kills++
	old := s.place.Dir
	s.place.Dir = s.t.TempDir()
	if err := os.CopyFS(s.place.Dir, os.DirFS(old)); err != nil {
		s.t.Fatal(err)
	}
	if venue, isAlpaca := s.exchange.protocol.(*alpaca); isAlpaca {
		venue.orphanStream(time.Now())
	}
	s.killed = append(s.killed, s.process)
	s.release()
}

// stop ends any process as SIGTERM does.
func (s *simulation) stop() {
	p := s.process
	if p == nil {
		return
	}
	s.journal.printf("the bot is told to stop")
	s.coverage.stops++
	began := time.Now()
	before := s.place.Load()
	p.interrupt()
	select {
	case <-p.exited:
		s.takeNews()
		s.auditor.auditStop(began, before, p.err)
	case <-time.After(stopPatience):
		s.auditor.fail(uncleanStop, "the bot is still running %v after it was told to stop", stopPatience)
		s.killed = append(s.killed, p)
	}
	s.release()
}

func (s *simulation) release() {
	s.coverage.uptime += time.Since(s.process.started)
	_ = s.process.network.Close() // it cannot fail
	s.process.interrupt()
	s.process = nil
}

// read opens the session as another process would. It reports false if there is none yet.
func (s *simulation) read(use func(*store.Reader) error) bool {
	if names, _ := store.List(s.place.Dir); len(names) == 0 {
		return false
	}
	r, err := store.Open(s.place.Dir, s.place.Name)
	if err == nil {
		defer r.Close() //nolint:errcheck // it was only read
		err = use(r)
	}
	if err != nil {
		s.auditor.fail(unsoundFile, "%v", err)
	}
	return err == nil
}

// summarize returns what "sessions show" would print, or nil.
func (s *simulation) summarize() (summary *session.Summary) {
	readable := s.read(func(r *store.Reader) (err error) {
		summary, err = session.Summarize(r)
		return err
	})
	if !readable {
		return nil
	}
	return summary
}

// assetOf returns the asset that has had a symbol, or nil.
func (s *simulation) assetOf(symbol string) *asset {
	for _, a := range s.assets {
		if slices.ContainsFunc(a.listings, func(l *listing) bool { return s.symbol(l) == symbol }) {
			return a
		}
	}
	return nil
}
