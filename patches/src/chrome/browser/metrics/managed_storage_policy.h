// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CHROME_BROWSER_METRICS_MANAGED_STORAGE_POLICY_H_
#define CHROME_BROWSER_METRICS_MANAGED_STORAGE_POLICY_H_

#include "base/command_line.h"

class PrefService;

// Returns `command_line` with --third-party-storage as the enterprise policy
// ThirdPartyStoragePolicy sets it, if it does. The process's own command line
// is left alone, or a restart would keep a choice that has been withdrawn.
base::CommandLine WithManagedStoragePolicy(base::CommandLine command_line,
                                           const PrefService& local_state);

#endif  // CHROME_BROWSER_METRICS_MANAGED_STORAGE_POLICY_H_
