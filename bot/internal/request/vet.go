package request

// Vet reads each setting that was given, as far as the portfolio's access allows. It leaves out the checks of
// one setting against another, and of the holdings against the prices, so a setting can be vetted alone.
func (p Portfolio) Vet(assets []string) error {
	if p.Holdings != "" {
		if _, err := p.Held(); err != nil {
			return err
		}
		p.Holdings = ""
	}
	if p.DownloadsCashRate() {
		p.CashRate = "" // the name of a series is checked where it is downloaded
	}
	_, err := p.resolve(assets)
	return err
}
