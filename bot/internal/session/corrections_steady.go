package session

func init() {
	// ones-ogp-steady is fully invested in a calm.
	invested := Correction{Revision: 3, Changed: Decisions | Targets, Concerns: Plays("ones-ogp-steady")}
	Register(Portfolio, newPortfolio, append(portfolioCorrections, invested)...)
}
