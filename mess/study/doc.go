// Package study compares solvers, orders and options on several models, and draws
// results.
//
// [Load] turns study files into combinations. [Study.Run] solves those that a folder
// does not hold yet, or [Study.WriteSlurm] leaves them to a cluster; [Study.Report]
// writes the CSV file and the HTML report. [Plot] draws result files.
//
// A combination is known by a digest of its matrices and options. Its files are in
// FOLDER/runs/DIGEST, so no name that a user gives becomes a file name.
package study
