// Package mage holds the tests of the Mage targets, which run on a toy fork.
package mage
