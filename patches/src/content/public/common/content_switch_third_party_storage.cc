// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/public/common/content_switch_third_party_storage.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/base_switches.h"
#include "base/command_line.h"
#include "base/logging.h"
#include "base/process/process.h"
#include "base/strings/strcat.h"
#include "components/attribution_reporting/features.h"
#include "content/common/features.h"
#include "content/public/common/content_features.h"
#include "content/public/common/content_switches.h"
#include "net/base/features.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "services/network/public/cpp/features.h"
#include "third_party/blink/public/common/features.h"

namespace content {

namespace {

net::ThirdPartyStoragePolicy GetPolicyOrExit(
    const base::CommandLine& command_line) {
  if (!command_line.HasSwitch(net::kThirdPartyStorageSwitch)) {
    return net::ThirdPartyStoragePolicy::kPageLength;
  }
  const std::string name =
      command_line.GetSwitchValueASCII(net::kThirdPartyStorageSwitch);
  const std::optional<net::ThirdPartyStoragePolicy> policy =
      net::ParseThirdPartyStoragePolicy(name);
  if (!policy) {
    // Logging may not be set up yet.
    const std::string message = base::StrCat(
        {"Unknown --", net::kThirdPartyStorageSwitch, " policy \"", name,
         "\". Use page-length, site-length, site-keyed, blocking or "
         "permissive."});
    RAW_LOG(ERROR, message.c_str());
    base::Process::TerminateCurrentProcessImmediately(1);
  }
  return *policy;
}

// The FeatureList cannot be asked, since it is still being built.
bool IsDisabledOn(const base::CommandLine& command_line,
                  const base::Feature& feature) {
  const std::string disabled =
      command_line.GetSwitchValueASCII(switches::kDisableFeatures);
  return std::ranges::contains(
      base::FeatureList::SplitFeatureListString(disabled),
      std::string_view(feature.name));
}

}  // namespace

std::vector<base::FeatureList::FeatureOverrideInfo>
GetThirdPartyStorageFeatureOverrides(const base::CommandLine& command_line) {
  std::vector<base::FeatureList::FeatureOverrideInfo> overrides;

  // A child inherits the browser's overrides. It does not get the switch, so
  // it would add those of the default policy.
  if (command_line.HasSwitch(switches::kProcessType)) {
    return overrides;
  }

  auto enable = [&](const base::Feature& feature) {
    overrides.emplace_back(std::cref(feature),
                           base::FeatureList::OVERRIDE_ENABLE_FEATURE);
  };
  auto disable = [&](const base::Feature& feature) {
    overrides.emplace_back(std::cref(feature),
                           base::FeatureList::OVERRIDE_DISABLE_FEATURE);
  };

  enable(net::features::kPartitionConnectionsByNetworkIsolationKey);
  enable(net::features::kSplitCacheByNetworkIsolationKey);

  const net::ThirdPartyStoragePolicy policy = GetPolicyOrExit(command_line);
  switch (policy) {
    case net::ThirdPartyStoragePolicy::kPermissive:
      enable(net::features::kThirdPartyStoragePermissive);
      disable(net::features::kThirdPartyStoragePartitioning);
      break;
    case net::ThirdPartyStoragePolicy::kBlocking:
      enable(net::features::kThirdPartyStorageBlocking);
      break;
    case net::ThirdPartyStoragePolicy::kSiteKeyed:
      enable(net::features::kThirdPartyStorageSiteKeyed);
      break;
    case net::ThirdPartyStoragePolicy::kSiteLength:
      enable(net::features::kThirdPartyStorageSiteLength);
      break;
    case net::ThirdPartyStoragePolicy::kPageLength:
      break;
  }

  if (policy != net::ThirdPartyStoragePolicy::kPermissive &&
      !IsDisabledOn(command_line, net::features::kPageLengthNoCrossSiteApis)) {
    disable(attribution_reporting::features::kConversionMeasurement);
    disable(features::kEmailVerificationProtocol);
    disable(features::kPrivacySandboxAdsAPIsM1Override);
    disable(network::features::kBrowsingTopics);
    disable(net::features::kEnablePrivateVerificationTokens);
  }

  // These caches are off by default, and would go round the series' hooks if a
  // field trial turned them on.
  if (policy != net::ThirdPartyStoragePolicy::kPermissive) {
    disable(blink::features::kInlineScriptCache);
    disable(blink::features::kUsePersistentCacheForCodeCache);
    disable(net::features::kRendererAccessibleHttpCache);
    disable(network::features::kPervasiveSharedDictionaries);
  }
  return overrides;
}

}  // namespace content
