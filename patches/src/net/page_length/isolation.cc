// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/isolation.h"

#include <algorithm>
#include <optional>

#include "base/check.h"
#include "base/feature_list.h"
#include "net/base/schemeful_site.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "net/url_request/url_request.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace net {

namespace {

IsolationInfo WithNonce(const IsolationInfo& info,
                        std::optional<base::UnguessableToken> nonce) {
  return IsolationInfo::Create(
      info.request_type(), info.top_frame_origin().value(),
      info.frame_origin().value(), info.site_for_cookies(), nonce,
      info.GetNetworkIsolationPartition(), info.frame_ancestor_relation());
}

// Returns true if a third party started `request` or redirected it.
bool WasSteeredByThirdParty(const URLRequest& request) {
  const url::Origin& top = request.isolation_info().top_frame_origin().value();
  if (request.initiator() && IsThirdPartyTo(*request.initiator(), top)) {
    return true;
  }
  return std::ranges::any_of(request.url_chain(), [&](const GURL& url) {
    return IsThirdPartyTo(url, top);
  });
}

}  // namespace

IsolationInfo WithLoadKey(const IsolationInfo& info,
                          const base::UnguessableToken& key) {
  CHECK(IsLoadKey(key));
  if (!info.top_frame_origin() || info.nonce() ||
      !IsSubjectToStoragePolicy(*info.top_frame_origin()) ||
      !IsSubjectToStoragePolicy(*info.frame_origin())) {
    return info;
  }
  return WithNonce(info, key);
}

IsolationInfo WithVoidKeyIfUnbound(const IsolationInfo& info) {
  return PolicyUsesLoadKeys() &&
                 base::FeatureList::IsEnabled(features::kPageLengthFailClosed)
             ? WithLoadKey(info, CreateVoidLoadKey())
             : info;
}

IsolationInfo WithoutLoadKey(const IsolationInfo& info) {
  return IsLoadKey(info.nonce()) ? WithNonce(info, std::nullopt) : info;
}

bool IsKeyedHop(const IsolationInfo& info, const GURL& url) {
  return IsLoadKey(info.nonce()) &&
         IsThirdPartyTo(url, *info.top_frame_origin());
}

IsolationInfo GetIsolationInfoForCookies(const IsolationInfo& info,
                                         const GURL& url) {
  return IsKeyedHop(info, url) &&
                 base::FeatureList::IsEnabled(features::kPageLengthCookies)
             ? info
             : WithoutLoadKey(info);
}

bool UsesPageLoadJar(const URLRequest& request) {
  return IsLoadKey(
      GetIsolationInfoForCookies(request.isolation_info(), request.url())
          .nonce());
}

IsolationInfo WithoutLoadKeyIfFirstParty(const IsolationInfo& info) {
  if (!IsLoadKey(info.nonce()) ||
      IsThirdPartyTo(*info.frame_origin(), *info.top_frame_origin())) {
    return info;
  }
  // A frame has no site for cookies if any frame above it is of another site.
  if (info.site_for_cookies().IsNull() &&
      base::FeatureList::IsEnabled(features::kPageLengthThirdPartyTaint)) {
    return info;
  }
  return WithoutLoadKey(info);
}

IsolationInfo GetIsolationInfoForNetworkState(const IsolationInfo& info,
                                              const GURL& url) {
  if (!base::FeatureList::IsEnabled(features::kPageLengthNetworkState)) {
    return WithoutLoadKey(info);
  }
  return IsKeyedHop(info, url) ? info : WithoutLoadKeyIfFirstParty(info);
}

IsolationInfo GetIsolationInfoForNetworkState(const URLRequest& request) {
  const IsolationInfo& info = request.isolation_info();
  if (IsLoadKey(info.nonce()) && WasSteeredByThirdParty(request) &&
      base::FeatureList::IsEnabled(features::kPageLengthNetworkState) &&
      base::FeatureList::IsEnabled(features::kPageLengthThirdPartyTaint)) {
    return info;
  }
  return GetIsolationInfoForNetworkState(info, request.url());
}

std::optional<NetworkAnonymizationKey> GetKeyForPreconnect(
    const NetworkAnonymizationKey& key,
    const GURL& url) {
  if (!PolicyUsesLoadKeys() || key.IsEmpty() ||
      key.GetTopFrameSite()->opaque()) {
    return key;
  }
  const SchemefulSite top_site = *key.GetTopFrameSite();
  const bool is_protected =
      base::FeatureList::IsEnabled(features::kPageLengthNetworkState);
  const bool is_third_party =
      IsThirdPartyTo(url, url::Origin::Create(top_site.GetURL()));
  if (!key.GetNonce() && is_protected && is_third_party) {
    return std::nullopt;
  }
  if (!IsLoadKey(key.GetNonce()) ||
      (is_protected && (is_third_party || key.IsCrossSite()))) {
    return key;
  }
  return NetworkAnonymizationKey::CreateFromParts(
      top_site, key.IsCrossSite(), /*nonce=*/std::nullopt,
      key.network_isolation_partition());
}

bool MayUseDynamicHsts(const IsolationInfo& info, const GURL& url) {
  return !IsKeyedHop(info, url) ||
         !base::FeatureList::IsEnabled(features::kPageLengthHsts);
}

}  // namespace net
