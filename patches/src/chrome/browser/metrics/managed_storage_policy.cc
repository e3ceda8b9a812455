// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "chrome/browser/metrics/managed_storage_policy.h"

#include <string>

#include "base/logging.h"
#include "chrome/common/pref_names.h"
#include "components/prefs/pref_service.h"
#include "net/page_length/policy.h"

base::CommandLine WithManagedStoragePolicy(base::CommandLine command_line,
                                           const PrefService& local_state) {
  if (!local_state.IsManagedPreference(prefs::kThirdPartyStoragePolicy)) {
    return command_line;
  }
  const std::string& name =
      local_state.GetString(prefs::kThirdPartyStoragePolicy);
  if (!net::ParseThirdPartyStoragePolicy(name)) {
    LOG(ERROR) << "Ignoring the unknown ThirdPartyStoragePolicy \"" << name
               << "\".";
    return command_line;
  }
  command_line.AppendSwitchASCII(net::kThirdPartyStorageSwitch, name);
  return command_line;
}
