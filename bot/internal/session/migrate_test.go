package session

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"go.etcd.io/bbolt"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
)

// released puts a session of an earlier release in a new folder, as "s". The files are never replaced.
func released(t *testing.T, path string) (dir string, original []byte) {
	original, err := os.ReadFile(path)
	must(t, err)
	if filepath.Ext(path) == ".gz" {
		unpacker, err := gzip.NewReader(bytes.NewReader(original))
		must(t, err)
		original, err = io.ReadAll(unpacker)
		must(t, err)
	}
	dir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "s.db"), original, 0o600))
	return dir, original
}

func TestAMigrationBacksUpOnceAndKeepsHistory(t *testing.T) {
	for _, name := range []string{"format1.db", "format2.db"} {
		dir, original := released(t, filepath.Join(fixtures, name))
		before := export(t, read(t, dir, "s"), "fills", false)
		var told []store.Migration
		options := Options{OnMigration: func(m store.Migration) { told = append(told, m) }}
		for played := range 3 {
			s, err := Open(dir, "s", options)
			must(t, err)
			playFixture(t, s, s.State().Bars, fixtureBars+played)
			must(t, s.Close())
			if now, _ := os.ReadFile(filepath.Join(dir, "s.db")); played == 0 && !bytes.Equal(now, original) {
				t.Errorf("%s: opening alone has changed the file", name)
			}
		}
		if len(told) != 1 || told[0].Bar != fixtureBars || told[0].Round != 17 || told[0].Revision != release.Revision {
			t.Fatalf("%s: told of %+v", name, told)
		}
		if backup, err := os.ReadFile(told[0].Backup); err != nil || !bytes.Equal(backup, original) {
			t.Errorf("%s: the backup is not the original: %v", name, err)
		}
		_, err := store.Backup(t.Context(), dir, "s", filepath.Join(dir, "copy.db"))
		must(t, err)
		r := read(t, dir, "copy")
		if verdict, err := Verify(t.Context(), r, nil); err != nil || verdict.TodayFrom != 17 || verdict.RepeatedFrom != 0 {
			t.Errorf("%s: %+v, %v", name, verdict, err)
		}
		if !strings.HasPrefix(export(t, r, "fills", false), before) {
			t.Errorf("%s: the earlier fills have changed", name)
		}
	}
}

func TestNothingIsWrittenWithoutABackup(t *testing.T) {
	dir, original := released(t, filepath.Join(fixtures, "format2.db"))
	must(t, os.WriteFile(filepath.Join(dir, "backups"), nil, 0o600))
	_, err := start(t, dir, store.Header{}).Step(t.Context(), fixtureBar(fixtureBars))
	wantError(t, err, "cannot be backed up first")
	if now, _ := os.ReadFile(filepath.Join(dir, "s.db")); !bytes.Equal(now, original) {
		t.Error("the file has changed")
	}
}

// The first revision believed a thousandfold jump at bar 5, and spread the false gain over all its assets.
func TestABelievedJumpCanBeRepairedAndTheNextIsWithheld(t *testing.T) {
	timely := newVenueRig(t, "ucrp", broker.Rules{Fee: 0.001}, 0.001)
	timely.playTo(12, true)
	dir, _ := released(t, filepath.Join("testdata", "believed-jump-1.db.gz"))
	late := &venueRig{T: t, dir: dir, table: timely.table, ratio: timely.ratio, Session: start(t, dir, store.Header{})}
	if s := late.summary(); s.Wealth < 300 || len(s.Alarms) != 1 || s.Alarms[0].Kind != alarm.Jump {
		t.Fatalf("%+v", s)
	}
	late.declare()
	late.playTo(12, false)
	if got, want := late.summary(), timely.summary(); math.Abs(float64(got.Wealth-want.Wealth)) > 0.003 || len(got.Alarms) > 0 {
		t.Errorf("%+v, not %+v", got.Account, want.Account)
	}
	late.ratio /= 1000
	late.playTo(18, false)
	if s := late.summary(); s.Wealth > 2 || len(s.Frozen) != 1 || len(s.Alarms) != 1 {
		t.Errorf("a second jump gives %+v", s.Account)
	}
	if verdict, err := Verify(t.Context(), read(t, dir, "s"), nil); err != nil || verdict != (Verdict{Corrected: true, RepeatedFrom: 10, TodayFrom: 10}) {
		t.Errorf("%+v, %v", verdict, err)
	}
}

// The first revision sold the third asset after a month without a price. Now the second loses its own.
func TestNoFurtherSaleIsInvented(t *testing.T) {
	dir, _ := released(t, filepath.Join("testdata", "invented-sale-1.db.gz"))
	s := start(t, dir, store.Header{})
	held := s.State().Books.Quantities
	for range 60 {
		_, err := s.Step(t.Context(), feeds.Bar{Time: s.Last().Bar.Time.AddDate(0, 0, 1), Close: []float64{10, math.NaN(), math.NaN()}})
		must(t, err)
	}
	if now := verified(t, dir).State.Books.Quantities; !held[2].IsZero() || !now[1].Equal(held[1]) || !now[1].IsPositive() {
		t.Errorf("the holdings went from %v to %v", held, now)
	}
}

// Buy-and-hold opened with three quarters in its first asset, which has grown to 82%. 400 is paid in monthly.
func TestADepositAfterAnUpgradeIsSplitAsTheAccountOpened(t *testing.T) {
	dir, _ := released(t, filepath.Join("testdata", "drifted-holdings-2.db.gz"))
	s := start(t, dir, store.Header{})
	held := s.State().Books.Quantities
	prices := []float64{30, 10}
	_, err := s.Step(t.Context(), feeds.Bar{Time: s.Last().Bar.Time.AddDate(0, 1, 0), Close: prices})
	must(t, err)
	now := verified(t, dir).State.Books.Quantities
	for i, want := range []float64{300, 100} {
		if spent := now[i].Sub(held[i]).InexactFloat64() * prices[i]; math.Abs(spent-want) > 1 {
			t.Errorf("asset %d gets %.2f, not %v", i, spent, want)
		}
	}
}

// Today's rules part from this session's at bar 34, so bar 37 is only audited.
func TestForgedHistoryIsFound(t *testing.T) {
	cent := decimal.New(1, -2)
	forgeries := map[string]func(*store.Round){
		"a price":    func(r *store.Round) { r.Bar.Close[0] *= 1.01 },
		"a time":     func(r *store.Round) { r.Bar.Time = r.Bar.Time.Add(time.Hour) },
		"an order":   func(r *store.Round) { r.Journal.Orders[0].Quantity = cent },
		"a fill":     func(r *store.Round) { r.Journal.Entries[0].Price = cent },
		"the equity": func(r *store.Round) { r.Equity = r.Equity.Add(cent) },
		"a weight":   func(r *store.Round) { r.Weights[0], r.Weights[1] = r.Weights[0]+0.01, r.Weights[1]-0.01 },
		"the wealth": func(r *store.Round) { r.LogWealth += 0.01 },
		"the cost":   func(r *store.Round) { r.Cost += 1e-5 },
		"the number": func(r *store.Round) { r.Number++ },
		"a halt":     func(r *store.Round) { r.Halted = true },
	}
	repeated := map[string]func(*store.Round){
		"a decision": func(r *store.Round) { r.Decision[0] += 0.01 },
		"a target":   func(r *store.Round) { r.Target[0] += 0.01 },
	}
	maps.Copy(repeated, forgeries)
	dir, _ := released(t, filepath.Join("testdata", "invented-sale-1.db.gz"))
	for index, forgeries := range map[int]map[string]func(*store.Round){4: repeated, 37: forgeries} {
		must(t, verify(t, forgedAt(t, read(t, dir, "s"), index, func(*store.Round, *store.State) {})))
		for what, forge := range forgeries {
			if verify(t, forgedAt(t, read(t, dir, "s"), index, func(r *store.Round, _ *store.State) { forge(r) })) == nil {
				t.Errorf("%s, forged at bar %d, passes", what, index)
			}
		}
	}
	for what, forge := range map[string]func(*store.State){
		"a final price": func(s *store.State) { s.Marks[0] = s.Marks[0].Add(cent) },
		"the peak":      func(s *store.State) { s.Peak += 0.01 },
		"the drawdown":  func(s *store.State) { s.MaxDrawdown += 0.01 },
	} {
		if verify(t, forged(t, read(t, dir, "s"), func(_ *store.Round, s *store.State) { forge(s) })) == nil {
			t.Errorf("%s, forged, passes", what)
		}
	}
}

// After a migration a change of any kind is found, even with the record's own checksum mended.
func TestAMigrationSealsHistory(t *testing.T) {
	dir, _ := released(t, filepath.Join("testdata", "invented-sale-1.db.gz"))
	s := start(t, dir, store.Header{})
	_, err := s.Step(t.Context(), feeds.Bar{Time: s.Last().Bar.Time.AddDate(0, 0, 1), Close: []float64{10, 20, 30}})
	must(t, errors.Join(err, s.Close()))
	db, err := bbolt.Open(filepath.Join(dir, "s.db"), 0o600, nil)
	must(t, err)
	must(t, db.Update(func(tx *bbolt.Tx) error {
		rounds, key := tx.Bucket([]byte("rounds")), binary.BigEndian.AppendUint64(nil, 37)
		record := rounds.Get(key)
		third := binary.LittleEndian.AppendUint64(nil, math.Float64bits(1.0/3)) // of the decision
		forged := bytes.Replace(record[:len(record)-4], third, make([]byte, 8), 1)
		return rounds.Put(key, binary.LittleEndian.AppendUint32(forged, crc32.ChecksumIEEE(slices.Concat([]byte("rounds"), key, forged))))
	}))
	must(t, db.Close())
	wantError(t, verify(t, read(t, dir, "s")), "have been changed since its migration")
}

func TestNewerRulesAreRefused(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, newHeader(t, "ucrp", broker.Rules{}, "", "A", "B"))
	for range 5 {
		step(t, s, 1, 2)
	}
	r := read(t, dir, "s")
	r.Header.Rules.Revision++
	newer := forged(t, r, func(*store.Round, *store.State) {})
	if _, err := Open(filepath.Dir(newer.Path()), "s", Options{}); !errors.Is(err, store.ErrNewer) {
		t.Error(err)
	}
}
