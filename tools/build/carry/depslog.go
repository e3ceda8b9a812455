package carry

import (
	"bytes"
	"encoding/binary"
)

const (
	depsLogName = ".ninja_deps"
	// depsLogHead opens version 4, which Ninja has written since 1.9.
	depsLogHead = "# ninjadeps\n\x04\x00\x00\x00"
	// A record starts with its size, and with this bit if it is not a path.
	depsBit = 1 << 31
	// depsFixed counts the words before a record's inputs: its output, and that file's time.
	depsFixed = 3
)

// depsLog is Ninja's record of the headers that each object was made from.
type depsLog struct {
	// paths holds the files by their numbers.
	paths []string
	// records are in the file's order, where a later one replaces an earlier.
	records [][]uint32
}

// parseDepsLog returns nil for another version. Like Ninja, it stops at a record
// that a kill cut short.
func parseDepsLog(data []byte) *depsLog {
	data, ok := bytes.CutPrefix(data, []byte(depsLogHead))
	if !ok {
		return nil
	}
	log := &depsLog{}
	for len(data) >= 4 {
		head := binary.LittleEndian.Uint32(data)
		size := int(head &^ depsBit)
		if size < 4 || size%4 != 0 || size > len(data)-4 {
			break
		}
		body := data[4 : 4+size]
		if data = data[4+size:]; head&depsBit == 0 {
			log.paths = append(log.paths, string(bytes.TrimRight(body[:size-4], "\x00")))
			continue
		}
		record := make([]uint32, size/4)
		for i := range record {
			record[i] = binary.LittleEndian.Uint32(body[4*i:])
		}
		if len(record) < depsFixed {
			break
		}
		log.records = append(log.records, record)
	}
	return log
}

func (l *depsLog) bytes() []byte {
	data := []byte(depsLogHead)
	for number, path := range l.paths {
		padding := -len(path) & 3
		data = binary.LittleEndian.AppendUint32(data, uint32(len(path)+padding+4))
		data = append(append(data, path...), make([]byte, padding)...)
		data = binary.LittleEndian.AppendUint32(data, ^uint32(number))
	}
	for _, record := range l.records {
		data = binary.LittleEndian.AppendUint32(data, uint32(4*len(record))|depsBit)
		for _, word := range record {
			data = binary.LittleEndian.AppendUint32(data, word)
		}
	}
	return data
}

// editDepsLogs passes each of a build folder's logs through edit.
func editDepsLogs(out string, edit func(*depsLog)) error {
	for _, path := range findLogs(out, depsLogName) {
		err := rewrite(path, func(data []byte) ([]byte, error) {
			log := parseDepsLog(data)
			if log == nil {
				return data, nil
			}
			edit(log)
			return log.bytes(), nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
