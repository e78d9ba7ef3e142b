package workbench

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mostRemarks keeps a file with thousands of doubtful assets from flooding the page.
const mostRemarks = 100

func problemf(field, format string, args ...any) *Remark {
	return &Remark{Field: field, Text: fmt.Sprintf(format, args...)}
}

var (
	// mention finds a flag in a message, with the word after it and any others that are joined by "or".
	mention = regexp.MustCompile(`--([a-z][a-z-]*[a-z])` +
		`(?:([ =])('[^']*'|"[^"]*"|-?[^\s;)-][^\s;)]*)((?: or [a-z]+)*))?`)

	// placeholder is a value that stands for one which the user must choose.
	placeholder = regexp.MustCompile(`\b(?:RATE|DATE|FILE|CODE|NAME|TICKER|AMOUNT|ACCOUNT|SHARES)\b`)

	endsClause = regexp.MustCompile(`^(?:$|[;)]| or )`)
	unpriced   = regexp.MustCompile(`--alias [\w.^-]+=TICKER`)
)

// remarks adds to each message the settings that it mentions.
func (t *task) remarks(texts []string) (remarks []Remark) {
	for _, text := range texts[:min(len(texts), mostRemarks)] {
		remarks = append(remarks, Remark{Text: t.relabel(text), Fixes: t.fixes(text)})
	}
	if more := len(texts) - mostRemarks; more > 0 {
		remarks = append(remarks, Remark{Text: fmt.Sprintf("and %d more, which --json lists", more)})
	}
	return remarks
}

// relabel calls the strategy that a message begins with what the page calls it.
func (t *task) relabel(message string) string {
	for _, lead := range []string{"", "the benchmark "} {
		for spec, label := range t.labels() {
			rest, found := strings.CutPrefix(message, lead+spec+" ")
			if found && spec != "" {
				return lead + label + " " + rest
			}
		}
	}
	return message
}

// fieldOf returns the field that gives a flag to the task's command, or nil.
func (t *task) fieldOf(flag string) *Field {
	if own := findField(ordersPrefix + flag); own != nil && t.call.command == adviseCommand {
		return own
	}
	return findField(flag)
}

func (t *task) fixes(message string) (fixes []Fix) {
	if unpriced.MatchString(message) && t.form.Source == fromTickers && t.form.PriceHoldings == "" {
		fixes = append(fixes, Fix{Label: "Download the holdings' prices", Field: priceHoldings, Text: switchedOn})
	}
	for _, at := range mention.FindAllStringSubmatchIndex(message, -1) {
		field := t.fieldOf(message[at[2]:at[3]])
		if field == nil || !t.applies(field) {
			continue
		}
		offered := t.valueFixes(field, mentionedValues(field, message, at))
		if offered == nil && !slices.ContainsFunc(fixes, func(fix Fix) bool { return fix.Field == field.ID }) {
			offered = []Fix{{Label: "Set " + field.Flag + "…", Field: field.ID}}
		}
		for _, fix := range offered {
			if !slices.Contains(fixes, fix) {
				fixes = append(fixes, fix)
			}
		}
	}
	return fixes
}

// mentionedValues tells "pass --layout wide" from "pass --layout with care", given the parts of a mention.
func mentionedValues(field *Field, message string, at []int) []string {
	if field.Switch {
		return []string{switchedOn}
	} else if at[6] < 0 {
		return nil
	}
	word := message[at[6]:at[7]]
	value := strings.TrimRight(word, ",.:")
	quoted := strings.ContainsAny(word[:1], `'"`)
	switch {
	case placeholder.MatchString(word):
		return nil
	case slices.Contains(field.Choices, value):
		others := strings.Split(message[at[8]:at[9]], " or ")
		return append([]string{value}, slices.DeleteFunc(others, func(other string) bool {
			return !slices.Contains(field.Choices, other)
		})...)
	case quoted && endsClause.MatchString(message[at[7]:]):
		return []string{strings.Trim(word, word[:1])}
	case message[at[4]:at[5]] == "=":
		return []string{strings.TrimSuffix(word, ",")}
	case !quoted && (strings.HasSuffix(word, ",") || endsClause.MatchString(message[at[7]:])):
		return []string{value}
	}
	return nil
}

func (t *task) valueFixes(field *Field, values []string) (fixes []Fix) {
	present := strings.TrimSpace(t.form.Settings[field.ID])
	items := strings.FieldsFunc(present, func(r rune) bool { return r == ',' || r == '\n' })
	for _, value := range values {
		fix := Fix{Label: "Use " + field.Flag + " " + value, Field: field.ID, Text: value}
		switch {
		case slices.Contains(items, value):
			continue
		case field.Switch:
			fix.Label = "Turn on " + field.Flag
		case present != "" && field.Repeats:
			fix.Text = present + "\n" + value
		case present != "" && field.isList && field.Flag != "assets":
			fix.Text = present + "," + value
		}
		fixes = append(fixes, fix)
	}
	return fixes
}

func (t *task) addTicker(ticker string) Fix {
	text := strings.Join(append(t.tickers(), ticker), ", ")
	return Fix{Label: "Download " + ticker + " too", Field: tickersField, Text: text}
}

// fail notes a problem. Without a field, it goes to the first that it mentions and that has a value.
func (t *task) fail(field string, err error) {
	problem := Remark{Field: field, Text: err.Error(), Fixes: t.fixes(err.Error())}
	for _, match := range mention.FindAllStringSubmatch(problem.Text, -1) {
		if i := slices.IndexFunc(t.call.values, func(v flagValue) bool { return v.flag == match[1] }); i >= 0 {
			problem.Field = cmp.Or(problem.Field, t.call.values[i].field)
		}
	}
	if beside := findField(problem.Field); beside != nil {
		problem.Text = strings.TrimPrefix(problem.Text, "--"+beside.Flag+": ")
		problem.Fixes = slices.DeleteFunc(problem.Fixes, func(fix Fix) bool {
			return fix.Field == beside.ID && fix.Text == ""
		})
	}
	t.answer.Problems = append(t.answer.Problems, problem)
}
