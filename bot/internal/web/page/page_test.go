package page

import (
	"encoding/json"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/web/view"
)

func TestNoTitleCanLeaveItsElement(t *testing.T) {
	const title = `</title></script><script>alert(1)</script><!-- {{script}} {{data}}`
	var html strings.Builder
	if err := Write(&html, &view.Page{Title: title}); err != nil {
		t.Fatal(err)
	}
	_, data, _ := strings.Cut(html.String(), `id="data">`)
	data, _, _ = strings.Cut(data, "</script>")
	var read view.Page
	if err := json.Unmarshal([]byte(data), &read); err != nil || read.Title != title {
		t.Errorf("read back %q, %v", read.Title, err)
	}
	if n := strings.Count(html.String(), "<script"); n != 3 {
		t.Errorf("%d script elements, want the data, the library and our own", n)
	}
	if !strings.Contains(html.String(), "Permission is hereby granted") {
		t.Error("uPlot's licence is missing")
	}
}

// themes returns the colours of the light and the dark theme, as linear RGB.
func themes(t *testing.T) []map[string][]float64 {
	light, dark, _ := strings.Cut(read("style/base.css"), `[data-theme="dark"]`)
	var all []map[string][]float64
	for _, css := range []string{light, dark} {
		colours := map[string][]float64{}
		for _, match := range regexp.MustCompile(`--([\w-]+): #(..)(..)(..);`).FindAllStringSubmatch(css, -1) {
			for _, digits := range match[2:] {
				level, _ := strconv.ParseUint(digits, 16, 8)
				linear := math.Pow((float64(level)/255+0.055)/1.055, 2.4)
				if level <= 10 {
					linear = float64(level) / 255 / 12.92
				}
				colours[match[1]] = append(colours[match[1]], linear)
			}
		}
		if colours["pen-7"] == nil {
			t.Fatal("the pens were not found")
		}
		all = append(all, colours)
	}
	return all
}

type matrix [3][]float64

func (m matrix) times(v []float64) []float64 {
	return []float64{floats.Dot(m[0], v), floats.Dot(m[1], v), floats.Dot(m[2], v)}
}

// lab converts linear RGB to CIELAB, in which a distance of about 2 is just noticeable.
func lab(rgb []float64) []float64 {
	xyz := matrix{{0.4339, 0.3762, 0.1899}, {0.2126, 0.7152, 0.0722}, {0.0178, 0.1095, 0.8728}}.times(rgb)
	for i, v := range xyz {
		xyz[i] = math.Cbrt(v)
		if v < 0.008856 {
			xyz[i] = 7.787*v + 16.0/116
		}
	}
	return []float64{116*xyz[1] - 16, 500 * (xyz[0] - xyz[1]), 200 * (xyz[1] - xyz[2])}
}

// Each pair of pens is compared under Machado, Oliveira and Fernandes's model of full dichromacy.
func TestColourBlindReadersCanTellThePensApart(t *testing.T) {
	for vision, eye := range map[string]matrix{
		"normal":       {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
		"protanopia":   {{0.152, 1.053, -0.205}, {0.115, 0.786, 0.099}, {-0.004, -0.048, 1.052}},
		"deuteranopia": {{0.367, 0.861, -0.228}, {0.280, 0.673, 0.047}, {-0.012, 0.043, 0.969}},
		"tritanopia":   {{1.256, -0.077, -0.179}, {-0.078, 0.931, 0.148}, {0.005, 0.691, 0.304}},
	} {
		for theme, colours := range themes(t) {
			seen := func(pen int) []float64 { return lab(eye.times(colours["pen-"+strconv.Itoa(pen)])) }
			for a := range 8 {
				for b := range a {
					if distance := floats.Distance(seen(a), seen(b), 2); distance < 14 {
						t.Errorf("theme %d, %s: pens %d and %d are only %.1f apart", theme, vision, b, a, distance)
					}
				}
			}
		}
	}
}

// WCAG's level AA asks for a contrast of 4.5.
func TestTextStandsOutFromItsBackground(t *testing.T) {
	luminance := func(rgb []float64) float64 { return floats.Dot(rgb, []float64{0.2126, 0.7152, 0.0722}) + 0.05 }
	for theme, colours := range themes(t) {
		for _, ink := range []string{"text", "faint", "accent", "good", "warning", "bad"} {
			for _, paper := range []string{"page", "card"} {
				if ratio := luminance(colours[ink]) / luminance(colours[paper]); max(ratio, 1/ratio) < 4.5 {
					t.Errorf("theme %d: %s on %s has a contrast of %.1f", theme, ink, paper, max(ratio, 1/ratio))
				}
			}
		}
	}
}
