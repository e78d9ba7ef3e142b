package engine

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Options choose among the paper's algorithms. The zero value is Algorithm 1 with last-round
// gradients as predictions.
type Options struct {
	Measure Measure

	// Predictor defaults to [LastGradient]; for Variation to [LastLoss], and for Horizon to none.
	Predictor Predictor

	// GradientBound is ϱ and Smoothness is L, both learnt if zero; see [NewTrick].
	GradientBound, Smoothness float64

	// Costs, unless nil, puts the price of moving each coordinate inside the experts' steps.
	Costs []float64
}

// An Engine is ONES-OGP with the adaptive trick. Round t costs O(n log t) for n coordinates, and
// allocates only when a stage begins.
//
// It makes each decision while it observes the round before, the only time at which that round's
// loss is at hand. So no loss is ever kept, and any loss can be used in a saved engine.
type Engine struct {
	domain    simplex.Domain
	predictor Predictor
	costs     []float64
	costNorm  float64

	trick   *Trick
	mixer   *ONES
	experts []expert
	stages  []stage // the last is running

	played          []float64
	prediction      []float64 // of the gradient at played
	predictedLosses []float64 // ℓ̂
	predictionError float64
	lastParameters  []float64 // of the last loss, if it was smooth

	gradient, losses, scratch []float64
	errors                    Errors
}

type expert struct {
	*OGP
	prediction []float64
	held       []float64 // only if moving has a cost

	gradient []float64
	square   float64 // ‖gradient‖²
}

// New returns an engine that starts at the centre of the domain.
func New(domain simplex.Domain, options Options) *Engine {
	n := domain.Len()
	e := &Engine{
		domain:     domain,
		predictor:  options.Predictor,
		trick:      NewTrick(options.Measure, options.GradientBound, options.Smoothness),
		played:     domain.Center(),
		prediction: make([]float64, n),
		gradient:   make([]float64, n),
		scratch:    make([]float64, n),
	}
	e.costNorm = floats.Norm(options.Costs, 2)
	if e.costNorm > 0 {
		e.costs = slices.Clone(options.Costs)
	}
	if e.predictor == nil {
		switch options.Measure {
		case Variation:
			e.predictor = LastLoss{}
		case Horizon:
			e.predictor = NoPrediction{}
		default:
			e.predictor = LastGradient{}
		}
	}
	e.beginStage()
	return e
}

// Decide sets x to the allocation for the coming round. It ignores the status.
func (e *Engine) Decide(x []float64, _ []simplex.Status) { copy(x, e.played) }

// Observe learns from the round's loss. It fails, changing nothing, if a gradient is not finite.
func (e *Engine) Observe(l loss.Loss) error {
	if err := e.differentiate(l); err != nil {
		return err
	}
	e.account(l)
	e.predictor.Learn(Evidence{l, e.played, e.gradient})
	newStage := e.trick.Observe(&e.errors)
	if newStage {
		e.beginStage()
	} else {
		e.mixer.Update(e.losses)
	}
	for j := range e.experts {
		x := &e.experts[j]
		if !newStage {
			x.Update(x.gradient)
		}
		e.predict(x.prediction, Evidence{l, x.anchor, x.gradient})
		if e.costs == nil {
			x.Advise(x.prediction)
		} else {
			carry(x.held, x.advice, l)
			x.AdviseAtCost(&e.domain, x.prediction, x.Step, x.held, e.costs)
		}
	}
	e.mixAdvice(l)
	return nil
}

// differentiate takes the gradient at the played point and at each expert's advice.
func (e *Engine) differentiate(l loss.Loss) error {
	l.Gradient(e.gradient, e.played)
	largest, usable := centre(e.gradient)
	for j := 0; j < len(e.experts) && usable; j++ {
		x := &e.experts[j]
		l.Gradient(x.gradient, x.advice)
		x.square, usable = centre(x.gradient)
		largest = max(largest, x.square)
	}
	if !usable {
		return errGradient
	}
	e.errors.Gradient = math.Sqrt(largest)
	return nil
}

// beginStage starts every expert at the last played allocation, so that a restart forces no trade
// back to the centre, and hands it the gradient there to predict from.
func (e *Engine) beginStage() {
	plan := e.trick.Plan()
	e.seat(plan)
	e.stages = append(e.stages, stage{
		first:        e.trick.rounds + 1,
		rate:         plan.Rate,
		steps:        plan.Steps,
		logPrior:     slices.Clone(e.mixer.logPrior),
		expertErrors: make([]float64, len(plan.Steps)),
	})
}

func (e *Engine) seat(plan Plan) {
	count := len(plan.Steps)
	e.mixer = NewONES(plan.Prior, plan.Rate)
	e.experts = make([]expert, count)
	for j, step := range plan.Steps {
		e.experts[j] = expert{
			OGP:        NewOGP(e.domain, step, e.played),
			prediction: make([]float64, len(e.played)),
			held:       make([]float64, len(e.costs)),
			gradient:   slices.Clone(e.gradient),
		}
	}
	e.losses = make([]float64, count)
	e.predictedLosses = make([]float64, count)
	e.errors.Experts = make([]float64, count)
}

func (e *Engine) predict(dst []float64, evidence Evidence) {
	e.predictor.Predict(dst, evidence)
	if _, centred := e.predictor.(LastGradient); centred {
		return
	}
	if _, usable := centre(dst); !usable {
		clear(dst)
	}
}

// mixAdvice weighs the advice by ℓ̂(j) = ⟨Ĝ, x(j)⟩. Ĝ is predicted at the mix of this round's advice
// under w̃, as the paper's corollary for ONES needs; its Algorithm 5 prints last round's advice.
func (e *Engine) mixAdvice(l loss.Loss) {
	if _, ignoresPoint := e.predictor.(LastGradient); !ignoresPoint {
		e.mix(e.mixer.Weights(nil))
	}
	e.predict(e.prediction, Evidence{l, e.played, e.gradient})
	for j := range e.experts {
		e.predictedLosses[j] = floats.Dot(e.prediction, e.experts[j].advice)
	}
	e.mix(e.mixer.Weights(e.predictedLosses))
}

func (e *Engine) mix(weights []float64) {
	clear(e.played)
	for j, weight := range weights {
		floats.AddScaled(e.played, weight, e.experts[j].advice)
	}
}

// meanStep returns the experts' step size, averaged with their weights.
func (e *Engine) meanStep() float64 {
	return floats.Dot(e.mixer.weights, e.stages[len(e.stages)-1].steps)
}

// Inspect implements [Inspector].
func (e *Engine) Inspect() Insight {
	last := len(e.stages) - 1
	insight := Insight{
		Stage:           len(e.stages),
		Measure:         e.trick.Value(),
		GradientBound:   e.trick.gradientBound,
		Rate:            e.mixer.Rate,
		PredictionError: e.predictionError,
		Bound:           &Bound{closed: e.stages[:last:last], current: e.stages[last].clone()},
	}
	if learnt, ok := e.predictor.(*Regression); ok {
		insight.Coefficients = learnt.Coefficients()
	}
	for j, x := range e.experts {
		insight.Experts = append(insight.Experts, Expert{fmt.Sprint("expert ", j), x.Step, e.mixer.weights[j]})
	}
	return insight
}

// MarshalBinary saves the engine, with its predictor.
func (e *Engine) MarshalBinary() ([]byte, error) { return state.Save(e.walk) }

// UnmarshalBinary restores an engine built with the same domain and options.
func (e *Engine) UnmarshalBinary(data []byte) error { return state.Restore(data, e.walk) }

func (e *Engine) walk(c *state.Codec) {
	c.Version("ones-ogp", 1)
	e.trick.walk(c)
	state.List(c, &e.stages, func(s *stage) { s.walk(c) })
	c.Require(len(e.stages) > 0, "it has no stage")
	if !c.OK() {
		return
	}
	if c.Restoring() {
		e.seat(e.trick.Plan())
		c.Require(len(e.experts) == len(e.stages[len(e.stages)-1].steps), "its stage is not its trick's")
	}
	e.mixer.walk(c)
	for _, x := range e.experts {
		x.walk(c)
		c.Floats(x.prediction)
	}
	c.Floats(e.played, e.prediction, e.predictedLosses)
	c.Float(&e.predictionError)
	c.Series(&e.lastParameters)
	c.Nested(e.predictor)
}
