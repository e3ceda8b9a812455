// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "services/network/page_load_storage_access.h"

#include "base/feature_list.h"
#include "components/content_settings/core/common/storage_policy_settings.h"
#include "net/base/isolation_info.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/canonical_cookie.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/isolation.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "net/page_length/site_keyed.h"
#include "services/network/cookie_settings.h"
#include "services/network/public/cpp/permissions_policy/permissions_policy.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace network {

namespace {

using Override = net::CookieSettingOverride;
using Status = net::cookie_util::StorageAccessStatus;

// CookieSettings looks for a storage access grant only when nothing broader
// allows third-party cookies.
net::CookieSettingOverrides OnlyByGrant(net::CookieSettingOverrides overrides) {
  overrides.Put(Override::kForceDisableThirdPartyCookies);
  overrides.Remove(Override::kTopLevelStorageAccessGrantEligible);
  return overrides;
}

bool HasStorageAccessGrant(const CookieSettings& settings,
                           const net::IsolationInfo& info,
                           const GURL& url,
                           net::CookieSettingOverrides overrides) {
  if (!overrides.HasAny({Override::kStorageAccessGrantEligible,
                         Override::kStorageAccessGrantEligibleViaHeader}) ||
      !net::IsKeyedHop(info, url) || net::IsVoidLoadKey(info.nonce()) ||
      !base::FeatureList::IsEnabled(net::features::kPageLengthStorageAccess)) {
    return false;
  }
  return settings.GetThirdPartyCookieAllowMechanism(
             url, info.site_for_cookies(), info.top_frame_origin()->GetURL(),
             OnlyByGrant(overrides)) ==
         CookieSettings::ThirdPartyCookieAllowMechanism::kAllowByStorageAccess;
}

std::optional<net::CookiePartitionKey> GetPartitionKey(
    const net::IsolationInfo& info,
    const url::Origin& origin) {
  return net::CookiePartitionKey::FromNetworkIsolationKey(
      info.network_isolation_key(), info.site_for_cookies(),
      net::SchemefulSite(origin), info.IsMainFrameRequest());
}

}  // namespace

bool IsConfinedHop(const net::IsolationInfo& info, const GURL& url) {
  if (info.nonce()) {
    return net::IsKeyedHop(info, url);
  }
  return net::GetThirdPartyStoragePolicy() ==
             net::ThirdPartyStoragePolicy::kSiteKeyed &&
         info.top_frame_origin() && !info.IsMainFrameRequest() &&
         net::IsThirdPartyTo(url, *info.top_frame_origin());
}

bool MayUseRealJar(const CookieSettings& settings,
                   const net::IsolationInfo& info,
                   const GURL& url,
                   net::CookieSettingOverrides overrides) {
  if (!IsConfinedHop(info, url)) {
    return false;
  }
  return HasStorageAccessGrant(settings, info, url, overrides) ||
         content_settings::HasStoragePolicyException(
             settings, url, info.top_frame_origin()->GetURL());
}

std::optional<net::CookiePartitionKey> GetCookieJarForScripts(
    const CookieSettings& settings,
    const net::IsolationInfo& info,
    const url::Origin& origin,
    net::CookieSettingOverrides overrides) {
  const GURL url = origin.GetURL();
  if (!MayUseRealJar(settings, info, url, overrides)) {
    return GetPartitionKey(net::GetIsolationInfoForCookies(info, url), origin);
  }
  std::optional<net::CookiePartitionKey> key =
      GetPartitionKey(net::WithoutLoadKey(info), origin);
  if (net::IsConfinedToTopLevelSite(url, key)) {
    return net::GetUnconfinedPartition(*key);
  }
  return key;
}

bool MayObserveCookieInPageLoad(const CookieSettings& settings,
                                const net::IsolationInfo& info,
                                const GURL& url,
                                const net::CanonicalCookie& cookie) {
  return !net::IsLoadKey(net::GetIsolationInfoForCookies(info, url).nonce()) ||
         net::CookiePartitionKey::HasNonce(cookie.PartitionKey()) ||
         MayUseRealJar(settings, info, url,
                       {Override::kStorageAccessGrantEligible});
}

std::optional<Status> GetStorageAccessStatusInPageLoad(
    const CookieSettings& settings,
    const net::IsolationInfo& info,
    const GURL& url,
    const net::SiteForCookies& site_for_cookies,
    net::CookieSettingOverrides overrides,
    base::optional_ref<const PermissionsPolicy> permissions_policy) {
  auto status_with = [&](net::CookieSettingOverrides with) {
    return settings.GetStorageAccessStatus(
        url, site_for_cookies, info.top_frame_origin(), with,
        /*cookie_partition_key=*/std::nullopt, permissions_policy);
  };

  const std::optional<Status> unkeyed = status_with(overrides);
  if (!unkeyed || !IsConfinedHop(info, url)) {
    return unkeyed;
  }
  if (MayUseRealJar(settings, info, url, overrides)) {
    return Status::kActive;
  }
  // The server can turn this into kActive with Activate-Storage-Access.
  if (HasStorageAccessGrant(settings, info, url,
                            {Override::kStorageAccessGrantEligibleViaHeader}) &&
      status_with(OnlyByGrant(overrides)) == Status::kInactive) {
    return Status::kInactive;
  }
  return Status::kNone;
}

}  // namespace network
