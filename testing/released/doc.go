// Package released holds the tests of two promises: a program that follows the manual of the
// first release keeps working, and what that release stored opens whole.
//
// The files in testdata/recorded come from the released programs themselves. To record them
// again, as after adding a script, build crpatch and storagelab of commit 8c7e3d2 into a
// folder and run:
//
//	go test ./testing/released -record FOLDER
//
// The same scripts then run against those programs, so they ask for nothing that is new.
package released
