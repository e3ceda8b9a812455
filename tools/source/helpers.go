package source

import (
	"strings"
)

// StringArg returns the GN argument that sets name to a string.
func StringArg(name, value string) string {
	return name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`).Replace(value) + `"`
}
