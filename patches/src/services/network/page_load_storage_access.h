// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef SERVICES_NETWORK_PAGE_LOAD_STORAGE_ACCESS_H_
#define SERVICES_NETWORK_PAGE_LOAD_STORAGE_ACCESS_H_

#include <optional>

#include "base/types/optional_ref.h"
#include "net/cookies/cookie_partition_key.h"
#include "net/cookies/cookie_setting_override.h"
#include "net/cookies/cookie_util.h"

class GURL;

namespace net {
class CanonicalCookie;
class IsolationInfo;
class SiteForCookies;
}  // namespace net

namespace url {
class Origin;
}

namespace network {

class CookieSettings;
class PermissionsPolicy;

// Returns true if the policy keeps a request to `url` with `info` from the real
// cookie jar, unless the user says otherwise.
bool IsConfinedHop(const net::IsolationInfo& info, const GURL& url);

// Returns true if such a request may use the real jar all the same. Either the
// user has made an exception, or has granted storage access on this top-level
// site and `overrides` say that the third party has asked for it.
bool MayUseRealJar(const CookieSettings& settings,
                   const net::IsolationInfo& info,
                   const GURL& url,
                   net::CookieSettingOverrides overrides);

// Returns the jar for the scripts of `origin` in a context that has `info`.
std::optional<net::CookiePartitionKey> GetCookieJarForScripts(
    const CookieSettings& settings,
    const net::IsolationInfo& info,
    const url::Origin& origin,
    net::CookieSettingOverrides overrides);

// Returns false if `cookie` is in the real jar of a third party at `url` whose
// grant is gone. A change listener keeps the jar that it was added for.
bool MayObserveCookieInPageLoad(const CookieSettings& settings,
                                const net::IsolationInfo& info,
                                const GURL& url,
                                const net::CanonicalCookie& cookie);

// CookieSettings::GetStorageAccessStatus() for an `info` that has a load key,
// or for a confined hop.
std::optional<net::cookie_util::StorageAccessStatus>
GetStorageAccessStatusInPageLoad(
    const CookieSettings& settings,
    const net::IsolationInfo& info,
    const GURL& url,
    const net::SiteForCookies& site_for_cookies,
    net::CookieSettingOverrides overrides,
    base::optional_ref<const PermissionsPolicy> permissions_policy);

}  // namespace network

#endif  // SERVICES_NETWORK_PAGE_LOAD_STORAGE_ACCESS_H_
