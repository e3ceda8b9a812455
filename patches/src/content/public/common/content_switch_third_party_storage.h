// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_PUBLIC_COMMON_CONTENT_SWITCH_THIRD_PARTY_STORAGE_H_
#define CONTENT_PUBLIC_COMMON_CONTENT_SWITCH_THIRD_PARTY_STORAGE_H_

#include <vector>

#include "base/feature_list.h"

namespace base {
class CommandLine;
}

namespace content {

// Returns the feature overrides that --third-party-storage stands for. Ends the
// process with status 1 if the switch names no policy.
std::vector<base::FeatureList::FeatureOverrideInfo>
GetThirdPartyStorageFeatureOverrides(const base::CommandLine& command_line);

}  // namespace content

#endif  // CONTENT_PUBLIC_COMMON_CONTENT_SWITCH_THIRD_PARTY_STORAGE_H_
