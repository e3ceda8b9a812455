package pack

import (
	"debug/elf"
	"encoding/binary"
	"errors"
	"io"
)

// strip makes f leave out an ELF file's symbols and debug information, which are
// half of an unoptimised browser. All that is loaded stays where it is, and a new
// table of sections follows it. Unlike strip(1), this needs no copy of the file,
// and gives the same bytes on every host.
func strip(f *file, disk io.ReaderAt, parsed *elf.File) error {
	var header elf.Header64
	if parsed.Class != elf.ELFCLASS64 || len(parsed.Progs) == 0 {
		return nil
	}
	order := parsed.ByteOrder
	if err := binary.Read(io.NewSectionReader(disk, 0, f.length), order, &header); err != nil {
		return err
	}
	// A file with no sections, or with too many for the header to count, stays as it is.
	if header.Shstrndx == 0 || header.Shstrndx >= header.Shnum {
		return nil
	}
	sections := make([]elf.Section64, header.Shnum)
	err := binary.Read(io.NewSectionReader(disk, int64(header.Shoff), f.length), order, sections)
	names, namesErr := parsed.Sections[header.Shstrndx].Data()
	if err := errors.Join(err, namesErr); err != nil {
		return err
	}
	end := header.Phoff + uint64(header.Phnum)*uint64(header.Phentsize)
	for _, segment := range parsed.Progs {
		end = max(end, segment.Off+segment.Filesz)
	}
	// Sections refer to each other by number, so one that goes leaves a blank.
	nameTable, count := sections[header.Shstrndx], 1
	for i, section := range sections {
		if elf.SectionFlag(section.Flags)&elf.SHF_ALLOC == 0 {
			sections[i] = elf.Section64{}
		} else {
			count = i + 1
		}
	}
	nameTable.Off = end
	sections = append(sections[:count], nameTable)
	names = append(names, make([]byte, -(end+uint64(len(names)))&7)...)
	header.Shoff, header.Shnum, header.Shstrndx = end+uint64(len(names)), uint16(count+1), uint16(count)

	f.head, err = binary.Append(nil, order, header)
	if err != nil {
		return err
	}
	f.skip, f.length = int64(len(f.head)), int64(end)
	f.tail, err = binary.Append(names, order, sections)
	return err
}
