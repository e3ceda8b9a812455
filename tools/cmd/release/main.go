// Command release makes the archives of crpatch and storagelab for each platform. It is
// what "mage release" runs, and is not itself shipped.
package main

import (
	"fmt"
	"os"
	"strings"

	"pagelength/tools/base/cli"
	"pagelength/tools/base/exit"
	"pagelength/tools/build/pack"
)

func main() {
	paths, err := pack.Tools(cli.UntilSignal(), pack.ToolsOptions{Log: os.Stderr})
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(exit.Code(err))
	}
	fmt.Println(strings.Join(paths, "\n"))
}
