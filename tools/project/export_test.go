package project

import "pagelength/tools/source"

// Config gives the tests what the project gives its source.
func (p *Project) Config() source.Config { return p.config }
