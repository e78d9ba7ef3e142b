package pricefile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func readWeightsText(t *testing.T, text string) (*Weights, error) {
	path := filepath.Join(t.TempDir(), "w.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, "|", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadWeights(path)
}

func TestALabelKeepsTheTimeThatItNames(t *testing.T) {
	for label, want := range map[string]string{
		"2008-01": "2008-01-01 2008-02-01", "Jan 2008": "2008-01-01 2008-02-01", "200801": "2008-01-01 2008-02-01",
		"Jan-08": "2008-01-01 2008-02-01", "01/2008": "2008-01-01 2008-02-01", "2008M01": "2008-01-01 2008-02-01",
		"2008.01": "2008-01-01 2008-02-01", "2008": "2008-01-01 2009-01-01", "2008H2": "2008-07-01 2009-01-01",
		"2008Q1": "2008-01-01 2008-04-01", "Q2 2008": "2008-04-01 2008-07-01", "4Q2008": "2008-10-01 2009-01-01",
		"2008-W03": "2008-01-14 2008-01-21", "2009-W01": "2008-12-29 2009-01-05",
		"2008-01-07/2008-01-13": "2008-01-07 2008-01-14", "2008-01-31": "2008-01-31 2008-02-01",
		"20080131": "2008-01-31 2008-02-01", "31 Jan 2008": "2008-01-31 2008-02-01",
		"2008-01-31 16:00": "2008-01-31 0001-01-01",
	} {
		w, err := readWeightsText(t, "date,A,B|"+label+",0.5,0.25|")
		if err != nil {
			t.Errorf("%s: %v", label, err)
			continue
		}
		got := w.Labels[0].Start.Format(time.DateOnly) + " " + w.Labels[0].End.Format(time.DateOnly)
		if got != want {
			t.Errorf("%s is %s", label, got)
		}
	}
}

func TestWeightsAreReadInEachLayout(t *testing.T) {
	const plain = "[A B] [[0.5 NaN] [0 1]] 2 []"
	for text, want := range map[string]string{
		"date,A,B|2024-01-02,0.5,|2024-01-03,0,1|":                           plain,
		"My weights||# by month|;A;B|13.01.2024;0,5;|14.01.2024;0;100%|":     plain,
		"Ticker,A,B|Date,,|2024-01-02,0.5,nan|2024-01-03,0,1|":               plain,
		",date,A,B|0,2024-01-02,0.5,|1,2024-01-03,0,1|":                      plain,
		"year,month,A,B|2024,1,0.5,|2024,2,0,1|":                             plain,
		"date,time,A,B|2024-01-02,10:00,0.5,|2024-01-02,11:00,0,1|":          plain,
		"date,ticker,weight|2024-01-02,A,0.5|2024-01-03,A,0|2024-01-03,B,1|": plain,
		"Date,level_1,0|2024-01-02,A,0.5|2024-01-03,A,0|2024-01-03,B,1|":     plain,
		"asset,2024-01,2024-02|A,0.5,0|B,,1|":                                plain,
		"date,LOW,OPEN,DAY|2024-01-02,0.5,0.25,0|":                           "[LOW OPEN DAY] [[0.5 0.25 0]] 1 []",
		"date,7203,6758|2024-01-02,0.5,0.25|":                                "[7203 6758] [[0.5 0.25]] 1 []",
		"7203,6758|0.5,0.25|":                                                "[7203 6758] [[0.5 0.25]] 0 []",
		"A,B|,|1,0|,|0,1|":                                                   "[A B] [[NaN NaN] [1 0] [NaN NaN] [0 1]] 0 []",
		"A||1||0||":                                                          "[A] [[NaN] [1] [NaN] [0]] 0 []",
		",A,B|20,1,0|21,0,1|":                                                "[A B] [[1 0] [0 1]] 0 [21 22]",
		"round,A|2,1|5,0|":                                                   "[A] [[1] [0]] 0 [2 5]",
		"0.5,0.5|1,0|":                                                       "[column1 column2] [[0.5 0.5] [1 0]] 0 []",
		"date,A,B|2024-01-02,,|2024-01-03,,|":                                "[A B] [[NaN NaN] [NaN NaN]] 2 []",
		"date,A,B|2024-01-02,1,0|2024-01-02,0,1|":                            "line 3: A has a second weight for 2024-01-02",
		"date,A,B|2024-01-02,1,0|2024-01-03,x,1|":                            `line 3: the weight of A is "x"`,
		"date,A,B|2024-01-02,1,0|2024-01-03,1|":                              "line 3: the row ends after 2",
		"date,A,B|2024-01-02,1,0|,0,1|":                                      "line 3: the row does not say when",
		"date,A,B|2024-01-02,1,0|2024-01-32,0,1|":                            `line 3: "2024-01-32" is not a valid date`,
		"date,A,B|2008-W54,1,0|":                                             `"2008-W54" is not a date`,
		"date,A,B|01/02/2024,1,0|":                                           "write the dates as",
		"date,A,A|2024-01-02,1,0|":                                           "two columns are called A",
		"date,A,B|":                                                          "no row of weights",
	} {
		w, err := readWeightsText(t, text)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(w.Assets, w.Rows, len(w.Labels), w.Rounds)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s", text, got)
		}
	}
}
