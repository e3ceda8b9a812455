package main

import "github.com/spf13/cobra"

// verbs lists every command of crpatch, in alphabetical order. Each has a file of its own.
var verbs = []func(*app) *cobra.Command{
	adoptFuzzCommand,
	applyCommand,
	browserCommand,
	buildCommand,
	checkCommand,
	checkoutCommand,
	checkpointCommand,
	diffCommand,
	doctorCommand,
	dropCommand,
	editCommand,
	exportCommand,
	flattenCommand,
	genCommand,
	importCommand,
	initCommand,
	lintCommand,
	newCommand,
	outdatedCommand,
	packageCommand,
	pinCommand,
	rebaseCommand,
	refreshCommand,
	revertCommand,
	runCommand,
	stageCommand,
	statusCommand,
	testCommand,
	undoCommand,
	verifyCommand,
}
