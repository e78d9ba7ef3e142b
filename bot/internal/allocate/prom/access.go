package prom

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/prometheus/client_golang/api"
	"github.com/prometheus/common/config"
)

// Access says how to reach a server.
type Access struct {
	// Address may hold a user and a password, and Token is sent as a bearer's.
	Address, Token string

	// ConfigFile, unless empty, holds Prometheus' own HTTP client configuration.
	ConfigFile string
}

// client also returns the address without any secret.
func (a Access) client() (api.Client, string, error) {
	u, err := url.Parse(a.Address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, "", errors.New("--prometheus takes an address such as http://localhost:9090")
	}
	settings, err := a.settings(u.User)
	if err != nil {
		return nil, "", fmt.Errorf("--prometheus-config %s: %w", a.ConfigFile, err)
	}
	httpClient, err := config.NewClientFromConfig(*settings, "ballast")
	if err != nil {
		return nil, "", fmt.Errorf("--prometheus-config %s: %w", a.ConfigFile, err)
	}
	httpClient.Transport = credentials{u.Host, u.User, a.Token, httpClient.Transport}
	u.User = nil
	client, err := api.NewClient(api.Config{Address: u.String(), Client: httpClient})
	u.RawQuery = ""
	return client, u.String(), err
}

func (a Access) settings(user *url.Userinfo) (*config.HTTPClientConfig, error) {
	if a.ConfigFile == "" {
		settings := config.DefaultHTTPClientConfig
		settings.ProxyFromEnvironment = true
		return &settings, nil
	}
	text, err := os.ReadFile(a.ConfigFile)
	if err != nil {
		return nil, err
	}
	settings, err := config.LoadHTTPConfig(string(text))
	if err != nil {
		return nil, err
	}
	// As in prometheus.yml, a relative path begins at the file's folder.
	settings.SetDirectory(filepath.Dir(a.ConfigFile))
	authorizes := settings.Authorization != nil || settings.BasicAuth != nil || settings.OAuth2 != nil
	if authorizes && (a.Token != "" || user != nil) {
		return nil, errors.New("it has credentials, and so has the address or --prometheus-token; give one")
	}
	return settings, nil
}

// credentials go to one host, and not to any that it redirects to.
type credentials struct {
	host  string
	user  *url.Userinfo
	token string
	next  http.RoundTripper
}

func (c credentials) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Host == c.host {
		r = r.Clone(r.Context())
		if c.token != "" {
			r.Header.Set("Authorization", "Bearer "+c.token)
		} else if c.user != nil {
			password, _ := c.user.Password()
			r.SetBasicAuth(c.user.Username(), password)
		}
	}
	return c.next.RoundTrip(r)
}
