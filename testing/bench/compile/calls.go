package main

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// calls maps a function's name to the sorted functions and global variables that
// it refers to. Several functions of an object may share a name, so each has a list.
type calls map[string][][]string

// ownName matches what differs by design: the ending of a renamed local name,
// and the number of a lambda or of an initialiser within its unit.
var ownName = regexp.MustCompile(`_batch\d+|\$_\d+| ?\(?\.\d+\)?$`)

// readCalls reads an x86-64 object in which each function has a section of its
// own, so that every call has a relocation. A disassembler would not do: it shows
// a call to a local function as one to a nameless section.
func readCalls(path string, demangle func([]string) ([]string, error)) (calls, error) {
	object, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	defer object.Close()
	symbols, homes, err := readSymbols(object)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	names := make([]string, len(symbols))
	for i, s := range symbols {
		names[i] = s.Name
	}
	if names, err = demangle(names); err != nil {
		return nil, err
	}
	functionIn := map[uint32]string{}
	for i, s := range symbols {
		names[i] = ownName.ReplaceAllString(names[i], "")
		if elf.ST_TYPE(s.Info) == elf.STT_FUNC && homes[i] != 0 {
			functionIn[homes[i]] = names[i]
		}
	}

	callees := map[uint32]map[string]bool{}
	for _, section := range object.Sections {
		if section.Type != elf.SHT_RELA || functionIn[section.Info] == "" {
			continue
		}
		relocations, err := readTable[elf.Rela64](section)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		callees[section.Info] = map[string]bool{}
		for _, r := range relocations {
			i := elf.R_SYM64(r.Info)
			if homes[i] == 0 {
				callees[section.Info][names[i]] = true
			} else if local := functionIn[homes[i]]; local != "" {
				callees[section.Info][local] = true
			} else if elf.ST_BIND(symbols[i].Info) != elf.STB_LOCAL {
				callees[section.Info][names[i]] = true
			}
		}
	}
	found := calls{}
	for section, name := range functionIn {
		found[name] = append(found[name], slices.Sorted(maps.Keys(callees[section])))
	}
	return found, nil
}

// readSymbols returns the symbols by their own numbers, and the section of each.
func readSymbols(object *elf.File) (symbols []elf.Symbol, homes []uint32, err error) {
	if symbols, err = object.Symbols(); err != nil {
		return nil, nil, err
	}
	symbols = slices.Insert(symbols, 0, elf.Symbol{})
	homes = make([]uint32, len(symbols))
	// A large unit has more sections than a symbol has room to number.
	if extended := object.SectionByType(elf.SHT_SYMTAB_SHNDX); extended != nil {
		if homes, err = readTable[uint32](extended); err != nil {
			return nil, nil, err
		}
	}
	for i, s := range symbols {
		if s.Section < elf.SHN_LORESERVE {
			homes[i] = uint32(s.Section)
		}
	}
	return symbols, homes, nil
}

func readTable[T any](section *elf.Section) ([]T, error) {
	data, err := section.Data()
	if err != nil {
		return nil, err
	}
	table := make([]T, len(data)/binary.Size(*new(T)))
	return table, binary.Read(bytes.NewReader(data), binary.LittleEndian, table)
}

// differences describes each function that has no twin in its unit with the very
// same calls. One that the unit lacks shows in its callers, if it matters.
func differences(alone, together calls) []string {
	var lines []string
	for _, function := range slices.Sorted(maps.Keys(alone)) {
		twins := together[function]
		// The function that runs all initialisers is named after its unit.
		if len(twins) == 0 || strings.HasPrefix(function, "_GLOBAL__") {
			continue
		}
		for _, callees := range alone[function] {
			nearest := slices.MinFunc(twins, func(a, b []string) int {
				return len(unshared(callees, a)) - len(unshared(callees, b))
			})
			if changed := unshared(callees, nearest); len(changed) > 0 {
				lines = append(lines, fmt.Sprintf("  %.300s\n%s", function, strings.Join(changed, "")))
			}
		}
	}
	return lines
}

// unshared returns a line for each callee that only one side has.
func unshared(alone, together []string) []string {
	var lines []string
	note := func(side string, these, others []string) {
		for _, callee := range these {
			if _, shared := slices.BinarySearch(others, callee); !shared {
				lines = append(lines, fmt.Sprintf("    %s: %.300s\n", side, callee))
			}
		}
	}
	note("only alone", alone, together)
	note("only in the batch", together, alone)
	return lines
}
