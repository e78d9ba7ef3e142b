package workbenchcmd

import (
	"os/exec"
	"runtime"
)

// openBrowser asks the desktop to show an address. It may not return until the browser is closed.
func openBrowser(address string) error {
	switch runtime.GOOS {
	case "darwin":
		return exec.Command("open", address).Run()
	case "windows":
		return exec.Command("rundll32", "url.dll,FileProtocolHandler", address).Run()
	}
	return exec.Command("xdg-open", address).Run()
}
