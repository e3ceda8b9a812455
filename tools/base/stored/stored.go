// Package stored reads and writes the JSON files in which the tools keep their own state.
// Each file gives its format's number as "format" or as "version".
package stored

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"pagelength/tools/base/safefile"
)

// Read fills value from the file at path, and reports whether there is one. It refuses a
// format above newest. The advice tells the user what to do about a damaged file.
func Read(path string, newest int, value any, advice string) (found bool, err error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	// A newer format need not fit value, so its number is read apart. The decoder passes over
	// a "version" that is no number, and any other fault shows again below.
	var head struct{ Format, Version int }
	_ = json.Unmarshal(data, &head)
	if format := max(head.Format, head.Version); format > newest {
		return true, fmt.Errorf("%s has format %d from a newer crpatch, and this one reads %d; upgrade crpatch",
			path, format, newest)
	}
	if err := json.Unmarshal(data, value); err != nil {
		return true, fmt.Errorf("%s is damaged: %w; %s", path, err, advice)
	}
	return true, nil
}

// Write replaces the file at path in one step.
func Write(path string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Write(path, append(data, '\n'))
}
