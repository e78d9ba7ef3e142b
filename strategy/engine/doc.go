// Package engine is ONES-OGP with the adaptive trick, after Meng and Liu, "Optimistic Online Convex
// Optimization in Dynamic Environments". It works with any convex loss on the simplex.
//
// The parts can be used alone. An [OGP] is one expert, which takes projected gradient steps and
// leans towards a [Predictor]'s guess of the next gradient. [ONES] weighs experts. The [Trick]
// chooses their step sizes, stage by stage, from how wrong the guesses have been. An [Engine] puts
// them together as the paper does, and [Plus] as a portfolio that pays fees needs them. A [Planner]
// decides by forecasts that are not the paper's, and keeps an engine only as a fallback.
//
// Every gradient here is centred: its mean is subtracted. Projection ignores a constant shift, and
// centring keeps the steps on the scale of the differences between coordinates.
package engine
